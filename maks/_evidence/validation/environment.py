"""The installation that was validated."""

import hashlib
import importlib.metadata
import locale
import platform
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from maks._core.resources import VAT_DIR
from maks._host.plugins import Registry
from maks._version import __version__

_PACKAGE = Path(__file__).parents[2]


def environment(registry: Registry) -> Iterator[tuple[str, str, str]]:
    """The rows of the section Environment: a part, a name, and a version or value."""
    yield "System", "Operating system", platform.platform()
    yield "System", "Computer", platform.node()
    yield "System", "Encoding", locale.getpreferredencoding(False)
    yield "System", "Python", f"{platform.python_implementation()} {platform.python_version()}"
    yield "System", "Interpreter", sys.executable
    yield "MAKS", "Version", __version__
    yield "MAKS", "Folder", str(_PACKAGE)
    yield "MAKS", "Source code", _checksum([str(_PACKAGE)], "*.py")
    yield "MAKS", "GLOBVAT and rule tables", _checksum([VAT_DIR], "*.csv")
    for plugin in registry.plugins:
        places = getattr(plugin.module, "__path__", [getattr(plugin.module, "__file__", "")])
        code = _checksum(filter(None, places), "*.py")
        yield "Plugin", f"{plugin.name} ({plugin.tier})", f"{plugin.version}, {code}"
    for requirement in importlib.metadata.requires("maks") or ():
        if "extra ==" not in requirement:
            name = re.split(r"[^\w.-]", requirement)[0]
            yield "Library", name, _version(name)


def _version(name: str) -> str:
    try:
        return importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        return "not installed"


def _checksum(places: Iterable[str | Path], pattern: str) -> str:
    """One checksum of all these files. It tells whether an installation has changed."""
    digest = hashlib.sha256()
    for place in map(Path, places):
        files = sorted(place.rglob(pattern), key=Path.as_posix) if place.is_dir() else [place]
        for file in files:
            digest.update(file.name.encode() + hashlib.sha256(file.read_bytes()).digest())
    return f"SHA-256 {digest.hexdigest()}"
