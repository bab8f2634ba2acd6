"""Tables, listings and figures of a clinical study report, straight from CDISC SDTM."""

from maks._errors import MaksError, MaksWarning
from maks._version import __version__

__all__ = ["MaksError", "MaksWarning", "__version__"]
