"""Whether the records of a transport file hold their variables in the order of its header.

The header also gives each variable's position. SAS's macro %LOC2XPT copies these from the SAS
dataset, which stores the numbers first, and yet writes the records in the order of the variables.
"""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from maks._input.files.xpt_header import XptMember

_RECORDS_JUDGED = 1000
# The first byte of a number, without its sign, if the number lies between 1e-15 and 1e+15.
_USUAL_POWERS = range(52, 78)


def is_in_variable_order(path: Path, member: XptMember) -> bool:
    """The first of these that applies:

    1. The positions are absent, or follow from the order: yes.
    2. They overlap, or leave a gap: no.
    3. The first records make more sense at those positions than in order: no.
    4. Otherwise yes.
    """
    stated = [variable.position for variable in member.variables]
    in_order = _starts([variable.length for variable in member.variables])
    if not any(stated) or stated == in_order:
        return True
    by_position = sorted(member.variables, key=lambda variable: variable.position)
    if sorted(stated) != _starts([variable.length for variable in by_position]):
        return False
    count = min(member.records, _RECORDS_JUDGED)
    rows = np.fromfile(path, np.uint8, count * member.width, offset=member.start)
    rows = rows.reshape(-1, member.width)
    return _odd_values(rows, member, in_order) <= _odd_values(rows, member, stated)


def _starts(lengths: Sequence[int]) -> list[int]:
    return [0, *accumulate(lengths[:-1])]


def _odd_values(rows: Any, member: XptMember, starts: Sequence[int]) -> int:
    """Count the numbers of absurd size, and the texts that hold a control character."""
    count = 0
    for variable, start in zip(member.variables, starts, strict=True):
        cells = rows[:, start : start + variable.length]
        if variable.numeric:
            is_zero_or_missing = ~cells[:, 1:].any(axis=1)
            is_odd = ~is_zero_or_missing & ~np.isin(cells[:, 0] & 127, _USUAL_POWERS)
        else:
            # Zero bytes may pad a text, but nothing follows them.
            goes_on_after_zero = (cells[:, :-1] == 0) & (cells[:, 1:] != 0)
            is_odd = goes_on_after_zero.any(axis=1) | ((cells > 0) & (cells < 9)).any(axis=1)
        count += int(is_odd.sum())
    return count
