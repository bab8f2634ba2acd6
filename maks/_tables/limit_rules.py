"""Tables of limits: reading them, and fitting them to a study's test codes and units."""

import functools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from maks._analysis.findings.tests import standard_code
from maks._core.errors import MaksError
from maks._core.resources import VAT_DIR
from maks._core.sheets import read_sheet
from maks.steps._criteria import BOUND, SEXES
from maks.steps._grade_rules import unit_sizes
from maks.steps._values import text

LIMITS_DIR = VAT_DIR / "limits"
ANY_TEST = "*"
_COLUMNS = ("testcd", "limit", "unit", "sex")


class Limit(NamedTuple):
    """`times` × `ref` + `plus`; an absolute limit has no `ref`."""

    test: str
    sign: str
    ref: str
    times: float
    plus: float
    unit: str
    sex: str

    @property
    def name(self) -> str:
        """As the results hold it, in any language: ">=140 mmHg", ">3 x ULN", "<BASE - 2 g/dL"."""
        bound = self.ref if self.times == 1 else f"{self.times:g} x {self.ref}"
        if not self.ref:
            bound = f"{self.plus:.12g}"
        elif self.plus:
            bound += f" {'+' if self.plus > 0 else '-'} {abs(self.plus):.12g}"
        name = f"{self.sign}{bound} {self.unit}".strip()
        return f"{name}, {self.sex}" if self.sex else name

    @property
    def needs_unit(self) -> bool:
        return bool(self.plus) or not self.ref


def read_limits(table: Any) -> list[Limit]:
    """The limits in a DataFrame, or in the CSV or XLSX file at a path."""
    if isinstance(table, Path):
        sheet = read_sheet(table, _COLUMNS)
        source, rows = table.name, [(sheet.place(row), row.cells) for row in sheet.rows]
    else:
        frame = pd.DataFrame(table)
        cells = {str(name).strip().lower(): text(frame[name]).tolist() for name in frame}
        source = "thresholds"
        rows = [
            (f"{source}, row {i + 1}", {name: values[i] for name, values in cells.items()})
            for i in range(len(frame))
        ]
    if not rows or not {"testcd", "limit"} <= rows[0][1].keys():
        raise MaksError(f"{source} needs rows with the columns testcd, limit and unit.")
    return list(dict.fromkeys(_limit(row, place) for place, row in rows))


def _limit(row: dict[str, str], place: str) -> Limit:
    spelt = "".join(row["limit"].upper().split()).replace("≥", ">=").replace("≤", "<=")
    if not (bound := BOUND.fullmatch(spelt)):
        raise MaksError(
            f'{place}: limit is "{row["limit"]}". Write it as ">=140", ">3 x ULN", "<LLN", '
            '"<=0.93 x BASE" or ">BASE + 30".'
        )
    if not row["testcd"]:
        raise MaksError(f"{place}: testcd is empty. Name a test, or write * for all.")
    if (sex := row.get("sex", "").upper()) not in SEXES:
        raise MaksError(f'{place}: sex is "{row["sex"]}". Use M or F, or leave it empty.')
    limit = Limit(
        test=row["testcd"].upper(),
        sign=bound["sign"] + bound["equal"],
        ref=bound["ref"] or "",
        times=float(bound["times"] or 1),
        plus=float(bound["limit"] or bound["plus"] or 0),
        unit=row.get("unit", ""),
        sex=SEXES[sex],
    )
    return limit if limit.needs_unit else limit._replace(unit="")


@functools.cache
def _units() -> list[dict[str, str]]:
    return [row.cells for row in read_sheet(LIMITS_DIR / "units.csv", ("testcd", "spellings")).rows]


def limits_of(limits: Sequence[Limit], domain: str, code: str) -> list[Limit]:
    """A test's limits, the low ones first."""
    names = (ANY_TEST, standard_code(domain, code))
    own = {each.name: each for each in limits if standard_code(domain, each.test) in names}
    return sorted(own.values(), key=lambda each: each.sign[0] == ">")


def factor(limit: Limit, domain: str, code: str, unit: str) -> float:
    """What turns the limit's number into the unit of a result; missing if nothing does."""
    if not limit.needs_unit:
        return 1.0
    ours, theirs = (dict(_amounts(u, standard_code(domain, code))) for u in (limit.unit, unit))
    return next((size / theirs[base] for base, size in ours.items() if base in theirs), math.nan)


def _amounts(unit: str, test: str) -> Iterator[tuple[str, float]]:
    """How much one of this unit is, in each unit that it converts to."""
    sizes = unit_sizes(unit, test)
    yield from sizes.items()
    spelt = re.sub(r"\s", "", unit).casefold()
    for row in _units():
        if test not in (row["testcd"].split() or [test]):
            continue
        if spelt in row["spellings"].casefold().split():
            yield row["unit"], float(row["equals"])
        elif row["spellings"] in sizes:
            yield row["unit"], float(row["equals"]) * sizes[row["spellings"]]
