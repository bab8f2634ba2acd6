"""Runs a program with only the modules that its header allows. It is a script of its own.

    python -S sandbox.py SETTINGS.json PROGRAM ARGUMENTS…

What the program lacked, and the files that it read, are added to SETTINGS.json.
"""

import json
import os
import runpy
import sys
from pathlib import Path
from typing import Any


class OnlyAllowed:
    """The first of Python's import finders: it refuses every module that is not allowed."""

    def __init__(self, allowed: list[str]) -> None:
        self._allowed = {*allowed, *sys.stdlib_module_names}

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name.partition(".")[0] not in self._allowed and not name.startswith("_sysconfigdata"):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


def lacking_module(error: BaseException | None) -> str:
    while error and not (isinstance(error, ModuleNotFoundError) and error.name):
        error = error.__cause__ or error.__context__
    return str(getattr(error, "name", "")).partition(".")[0]


def main() -> None:
    file = Path(sys.argv[1])
    settings = json.loads(file.read_text("utf-8"))
    read: set[str] = set()

    def note_reading(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open":
            return
        path, _, flags = arguments
        if not isinstance(path, int) and not flags & os.O_WRONLY:
            read.add(os.fsdecode(path))

    sys.path += settings["folders"]
    sys.meta_path.insert(0, OnlyAllowed(settings["modules"]))
    sys.addaudithook(note_reading)
    del sys.argv[:2]
    try:
        runpy.run_path(sys.argv[0], run_name="__main__")
    except Exception as error:
        settings["lacking"] = lacking_module(error)
        raise
    finally:
        file.write_text(json.dumps(settings | {"read": sorted(read)}), "utf-8")


if __name__ == "__main__":
    main()
