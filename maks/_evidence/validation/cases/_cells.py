"""Reading the results that a case names."""

import re
from collections.abc import Mapping

from maks._evidence.conformance.studies import result
from maks._evidence.validation.case import Refusal
from maks._host.output import Output


def values_of(output: Output, cells: Mapping[str, object] | Refusal) -> dict[str, float | None]:
    """A cell is a statistic and its keys: "n ARMCD=A". A comma or semicolon may divide them too."""
    values = {}
    for cell in () if isinstance(cells, Refusal) else cells:
        stat, *keys = re.split(r"[ ,;]+(?=\w+=)", cell)
        values[cell] = result(output, stat, **dict(key.split("=") for key in keys))
    return values
