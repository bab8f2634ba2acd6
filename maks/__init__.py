"""Tables, listings and figures of a clinical study report, straight from CDISC SDTM.

Each report is a function here, which runs on the study of the nearest DEFSTUDY.TXT:

    import maks
    maks.ae(tabnum="14.3.1")
"""

import importlib as _importlib
import typing as _typing

from maks._core.errors import MaksError as MaksError
from maks._core.errors import MaksWarning as MaksWarning
from maks._version import __version__ as __version__

# Imported on first use, so that the command line starts without waiting for pandas.
_HOMES = {
    "Output": "maks._host.output",
    "Study": "maks._host.study",
    "compare": "maks._tools.qc.compare",
    "read": "maks._input.files.opening",
    "tracker": "maks._tools.qc.tracker",
    "write_table": "maks._output.write_table",
    "xptqc": "maks._tools.qc.xptqc",
}
_NAMES = ("MaksError", "MaksWarning", "__version__", *_HOMES)
_MODULES = ("plugin", "steps", "testing")

if _typing.TYPE_CHECKING:
    from maks import plugin as plugin
    from maks import steps as steps
    from maks import testing as testing
    from maks._calls import *  # noqa: F403
    from maks._host.output import Output as Output
    from maks._host.study import Study as Study
    from maks._input.files.opening import read as read
    from maks._output.write_table import write_table as write_table
    from maks._tools.qc.compare import compare as compare
    from maks._tools.qc.tracker import tracker as tracker
    from maks._tools.qc.xptqc import xptqc as xptqc
else:
    # Hidden from type checkers, which would take it to mean that the reports are private.
    __all__ = [*_NAMES]


def __getattr__(name: str) -> _typing.Any:
    if name in _HOMES:
        return getattr(_importlib.import_module(_HOMES[name]), name)
    if name in _MODULES:
        return _importlib.import_module(f"maks.{name}")
    if name.startswith("_"):
        raise AttributeError(f"module 'maks' has no attribute {name!r}")
    return _importlib.import_module("maks._host.study").report_function(name)


def __dir__() -> list[str]:
    registry = _importlib.import_module("maks._host.plugins").installed_registry()
    return sorted([*_NAMES, *_MODULES, *registry.reports])
