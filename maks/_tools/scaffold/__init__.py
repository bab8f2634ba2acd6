"""A new plugin package, from the files in template/."""

import keyword
import re
from collections.abc import Collection
from pathlib import Path
from string import Template

from maks._core.atomic import writing_together
from maks._core.errors import MaksError
from maks._host.plugins import installed_registry
from maks._version import __version__

_TEMPLATE = Path(__file__).with_name("template")
# The template's files are not yet Python, so their names must not say so.
_SUFFIX = ".in"
_LONGEST_NAME = 40
# What the new files import.
_IMPORTED = ("emergent_events", "incidence_table", "report")


def plugin_name(given: str, taken: Collection[str] = ()) -> str:
    """The name of the plugin's report, and with `maks_` before it, of its package.

    A report with a name that is `taken` would work, but be less easy to call.
    """
    name = given.strip().lower().replace("-", "_").removeprefix("maks_")
    is_plain = re.fullmatch(r"[a-z]([a-z0-9_]*[a-z0-9])?", name) and len(name) <= _LONGEST_NAME
    if not is_plain or keyword.iskeyword(name):
        raise MaksError(
            f'"{given}" cannot name a plugin. Begin with a letter, use at most {_LONGEST_NAME} '
            "letters, digits and underscores, and avoid Python's keywords."
        )
    registry = installed_registry()
    packages = [plugin.name.removeprefix("maks_") for plugin in registry.plugins]
    if name in {*registry.reports, *packages, *_IMPORTED, *taken}:
        raise MaksError(
            f'"{name}" is already the name of a report, plugin, command or function. '
            f'Choose another, such as "my_{name}".'
        )
    return name


def write_plugin(name: str, folder: Path) -> None:
    values = {"name": name, "project": project_name(name), "version": __version__}
    texts = {}
    for file in sorted(_TEMPLATE.rglob("*" + _SUFFIX)):
        parts = file.relative_to(_TEMPLATE).with_suffix("").parts
        path = folder.joinpath(*(f"maks_{name}" if part == "package" else part for part in parts))
        texts[path] = Template(file.read_text(encoding="utf-8")).substitute(values)
    if taken := [path for path in texts if path.exists()]:
        raise MaksError(f"{taken[0]} exists, and would be overwritten. Name another folder.")
    with writing_together() as batch:
        for path, text in texts.items():
            batch.part(path).write_text(text, encoding="utf-8", newline="\n")


def project_name(name: str) -> str:
    return "maks-" + name.replace("_", "-")
