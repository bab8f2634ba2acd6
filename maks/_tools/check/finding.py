"""One thing that `maks check` found."""

from typing import Literal, NamedTuple

Severity = Literal["error", "warning", "note"]


class Finding(NamedTuple):
    severity: Severity
    domain: str
    message: str
