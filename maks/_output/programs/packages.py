"""Which modules a program may import, and the distributions that hold them.

Any other module is copied from: MAKS, its plugins, and the user's own files.
"""

import functools
import importlib.metadata
import importlib.util
import json
import re
import sys
from collections.abc import Iterable
from importlib.metadata import Distribution
from pathlib import Path
from typing import Any

ALWAYS = ("numpy", "pandas", "pyarrow")
"""pandas stores text with pyarrow where it finds it, and treats text a little differently then."""


def is_maks(module: str) -> bool:
    return module.partition(".")[0] == "maks"


def is_public(module: str) -> bool:
    """Whether a module is of the standard library or of a published package."""
    top = module.partition(".")[0]
    if top in sys.stdlib_module_names:
        # A user's own code.py or select.py takes the place of the standard one.
        file = getattr(sys.modules.get(top), "__file__", None)
        return not file or Path(file).is_relative_to(sys.base_prefix) or _is_standard(Path(file))
    return distribution_of(top) is not None


@functools.cache
def distribution_of(top: str) -> Distribution | None:
    """The published distribution from which a top-level module comes."""
    folder = _installation_folder(top)
    if folder is None:
        return None
    # A distribution mostly has its module's name, which saves reading all the others.
    for name in (top, None):
        for found in importlib.metadata.distributions(name=name, path=[folder]):
            if top in top_modules(found):
                return found if top in ALWAYS or _is_published(found) else None
    return None


def _installation_folder(top: str) -> str | None:
    if is_maks(top) or top == "__main__":
        return None
    try:
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    for place in [*(spec.submodule_search_locations or ()), spec.origin]:
        if place:
            return str(Path(place).parent)
    return None


def pins(tops: Iterable[str]) -> list[str]:
    """Requirements as pip takes them."""
    found = filter(None, map(distribution_of, tops))
    return sorted({f"{item.name}=={item.version}" for item in found}, key=str.lower)


def with_requirements(tops: Iterable[str]) -> list[Distribution]:
    """The distributions of these modules, and all that they require."""
    found: dict[str, Distribution] = {}
    waiting = list(filter(None, map(distribution_of, tops)))
    while waiting:
        item = waiting.pop()
        if item.name not in found:
            found[item.name] = item
            for name in _required(item):
                waiting += list(importlib.metadata.distributions(name=name))[:1]
    return list(found.values())


def top_modules(distribution: Distribution) -> set[str]:
    names = set((distribution.read_text("top_level.txt") or "").split())
    names |= set(re.findall(r"(?m)^\w+(?=/|\.py,|\.\S*(?:so|pyd),)", _record(distribution)))
    return names or {distribution.name.lower().replace("-", "_")}


def public_home(value: Any, hint: str = "") -> tuple[str, str] | None:
    """The module and name under which a public package offers an object, the shortest first."""
    inner = str(getattr(value, "__module__", None) or type(value).__module__)
    parts = inner.split(".")
    homes = [".".join(parts[: depth + 1]) for depth in range(len(parts))]
    if inner.startswith("_"):
        # The functions of operator, for example, say that they are of _operator.
        homes.insert(0, inner.lstrip("_"))
    names = filter(None, [getattr(value, "__name__", None), hint])
    for name in map(str, names):
        for home in homes:
            if is_public(home) and getattr(sys.modules.get(home), name, None) is value:
                return home, name
    if callable(value) and is_public(inner):
        # Compiled functions, such as SciPy's special ones, do not know their module.
        name = getattr(value, "__name__", hint)
        for home in sorted(sys.modules, key=len):
            if getattr(sys.modules[home], "__dict__", {}).get(name) is value and is_public(home):
                return home, name
    return None


def _record(distribution: Distribution) -> str:
    return distribution.read_text("RECORD") or ""


def _is_standard(file: Path) -> bool:
    return file.is_relative_to(Path(str(functools.__file__)).parent)


def _is_published(distribution: Distribution) -> bool:
    """Not a plugin, nothing else that needs MAKS, and not installed from somebody's own folder."""
    if any(point.group == "maks" for point in distribution.entry_points):
        return False
    if "maks" in map(str.lower, [distribution.name, *_required(distribution)]):
        return False
    source = json.loads(distribution.read_text("direct_url.json") or "{}")
    # conda builds each package from a folder, and says so.
    by_conda = (distribution.read_text("INSTALLER") or "").strip() == "conda"
    return by_conda or not {"dir_info", "vcs_info"} & source.keys()


def _required(distribution: Distribution) -> list[str]:
    lines = [line for line in distribution.requires or () if not re.search(r"extra\s*==", line)]
    return [re.split(r"[^\w.-]", line)[0] for line in lines]
