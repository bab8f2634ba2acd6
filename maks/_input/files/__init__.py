"""Datasets from files, clean and alike whatever their format.

Names are imported when first used, so that listing a folder does not wait for pandas.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from maks._input.files.define import DefineItem, read_define
    from maks._input.files.folder import find_datasets
    from maks._input.files.model import Hints, Variable
    from maks._input.files.opening import frame_source, open_source, read
    from maks._input.files.source import Source

__all__ = [
    "DefineItem",
    "Hints",
    "Source",
    "Variable",
    "find_datasets",
    "frame_source",
    "open_source",
    "read",
    "read_define",
]

_MODULES = {
    "DefineItem": "define",
    "Hints": "model",
    "Source": "source",
    "Variable": "model",
    "find_datasets": "folder",
    "frame_source": "opening",
    "open_source": "opening",
    "read": "opening",
    "read_define": "define",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
