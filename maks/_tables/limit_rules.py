"""Tables of limits: reading them, and finding those of a test, a sex and a unit."""

import functools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from maks._analysis.findings.tests import standard_code
from maks._analysis.names import DomainNames
from maks._core.errors import MaksError, did_you_mean, some
from maks._core.resources import VAT_DIR
from maks._core.sheets import read_sheet
from maks._input.expressions import Condition, all_of, as_text, conjuncts, variables_of
from maks._tables.limit_conditions import (
    depends_on_unit,
    is_written_as_condition,
    leading_sign,
    read_condition,
)
from maks.steps._criteria import BOUND, SEXES, ignored_columns
from maks.steps._lab_codes import listed_units, unit_sizes
from maks.steps._values import column, text
from maks.steps._yes_no import answer

LIMITS_DIR = VAT_DIR / "limits"
ANY_TEST = "*"
UNKNOWN_SEX = "U"
_COLUMNS = ("testcd", "limit", "unit", "sex", "new_only", "row_label")


class Limit(NamedTuple):
    """`times` × `ref` + `plus`, or a compound `condition`. An absolute limit has no `ref`."""

    test: str
    sign: str
    ref: str
    times: float
    plus: float
    unit: str
    sex: str
    in_unit_of_results: bool = False
    condition: Condition = ()
    new_only: bool | None = None
    """Whether it counts only subjects who did not meet it at baseline; None leaves it open."""
    label: str = ""

    def is_new_only(self, by_default: bool) -> bool:
        return by_default if self.new_only is None else self.new_only

    @property
    def variables(self) -> list[str]:
        return variables_of(self.condition) if self.condition else ["AVAL", self.ref or "AVAL"]

    @property
    def direction(self) -> str:
        return "H" if self.sign[0] == ">" else "L"

    @property
    def strictness(self) -> tuple[float, float, bool]:
        """Of two limits with one direction, reference and unit, fewer results pass the greater."""
        outwards = 1 if self.direction == "H" else -1
        return outwards * self.times, outwards * self.plus, "=" not in self.sign

    @property
    def name(self) -> str:
        """As the results hold it, in any language: ">=140 mmHg", ">3 x ULN", "<BASE - 2 g/dL"."""
        return ", ".join(filter(None, [self.rule, self.sex, "new" if self.new_only else ""]))

    @property
    def rule(self) -> str:
        """The name, without saying to whom the limit applies."""
        if self.condition:
            text = as_text(self.condition)
            return f"{text} ({self.unit})" if self.unit else text
        bound = self.ref if self.times == 1 else f"{self.times:g} x {self.ref}"
        if not self.ref:
            bound = f"{self.plus:.12g}"
        elif self.plus:
            bound += f" {'+' if self.plus > 0 else '-'} {abs(self.plus):.12g}"
        return f"{self.sign}{bound} {self.unit}".strip()

    @property
    def needs_unit(self) -> bool:
        if self.condition:
            return depends_on_unit(self.condition)
        return bool(self.plus) or not self.ref


def read_limits(table: Any, warn: Callable[[str], None] | None = None) -> list[Limit]:
    """The limits in a DataFrame, a dict, or the CSV or XLSX file at a path.

    A dict has either the table's columns, or the limits of each test: {"ALT": ">3 x ULN"}.
    """
    source = table.name if isinstance(table, Path) else "thresholds"
    if isinstance(table, Path):
        sheet = read_sheet(table, _COLUMNS)
        rows = [(sheet.place(row), row.cells) for row in sheet.rows]
    elif isinstance(table, Mapping) and not {str(key).lower() for key in table} & set(_COLUMNS):
        return _limits_by_test(table)
    else:
        rows = _rows(table, source)
    columns = list(rows[0][1]) if rows else []
    # A column of notes may well be called "label".
    doubts = list(ignored_columns(source, columns, _COLUMNS[:-1]))
    if not {"testcd", "limit"} <= set(columns):
        needed = f"{source} needs rows with the columns testcd, limit and unit."
        raise MaksError(" ".join([needed, *doubts]))
    if "specimen" in columns:
        doubts.append(f"{source} has a column specimen, which is ignored. Choose one with where.")
    if warn:
        for doubt in doubts:
            warn(doubt)
    return list(dict.fromkeys(_limit(row, place) for place, row in rows))


def _rows(table: Any, source: str) -> list[tuple[str, dict[str, str]]]:
    """The rows of a table in memory as text, each with its place."""
    if isinstance(table, Mapping) and all(map(pd.api.types.is_scalar, table.values())):
        table = [table]
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise MaksError(f"{source} is no table: {error}. Give each column as a list.") from None
    cells = {str(name).strip().lower(): text(values).tolist() for name, values in frame.items()}
    return [
        (f"{source}, row {i + 1}", {name: values[i] for name, values in cells.items()})
        for i in range(len(frame))
    ]


def _limits_by_test(table: Mapping[Any, Any]) -> list[Limit]:
    """Each test has one limit or several: as text, or as a dict of the table's columns."""
    limits = []
    for test, given in table.items():
        place = f"thresholds, {test}"
        entries = given.split(";") if isinstance(given, str) else given
        for entry in entries if isinstance(entries, list | tuple) and entries else [entries]:
            cells = entry if isinstance(entry, Mapping) else {"limit": entry}
            row = {str(name).lower(): str(cell).strip() for name, cell in cells.items()}
            for name in row.keys() - _COLUMNS[1:]:
                hint = did_you_mean(name, _COLUMNS[1:])
                raise MaksError(f'{place}: "{name}" is unknown.{hint} Use {some(_COLUMNS[1:])}.')
            limit = _limit({"limit": "", **row, "testcd": str(test).strip()}, place)
            limits.append(limit._replace(in_unit_of_results=limit.needs_unit and not limit.unit))
    if not limits:
        raise MaksError('thresholds is empty. Give limits such as {"ALT": ">3 x ULN"}.')
    return list(dict.fromkeys(limits))


def _bound_and_unit(written: str) -> tuple[re.Match[str] | None, str]:
    """A limit may end in its unit, after a space: ">=140 mmHg"."""
    words = written.replace("≥", ">=").replace("≤", "<=").split()
    if bound := BOUND.fullmatch("".join(words).upper()):
        return bound, ""
    for count in range(len(words) - 1, 0, -1):
        unit = " ".join(words[count:])
        bound = BOUND.fullmatch("".join(words[:count]).upper())
        # In ">3 x UNL" and ">100 000", the rest is no unit.
        is_unit = not re.match(
            r"[x×*+-](\s|[a-z])|[\d\s]+$|.*\b(ULN|LLN|BASE)", unit, re.IGNORECASE
        )
        if bound and (bound["limit"] or bound["plus"]) and is_unit:
            return bound, unit
    return None, ""


def _limit(row: dict[str, str], place: str) -> Limit:
    read = _compound_limit if is_written_as_condition(row["limit"]) else _simple_limit
    limit = read(row, place)
    if not row["testcd"]:
        raise MaksError(f"{place}: testcd is empty. Name a test, or write * for all.")
    if (sex := row.get("sex", "").upper()) not in SEXES:
        hint = did_you_mean(sex, map(str.lower, SEXES))
        raise MaksError(f'{place}: sex is "{row["sex"]}".{hint} Use M or F, or leave it empty.')
    new_only = answer(row.get("new_only", ""))
    if new_only not in ("Y", "N", ""):
        raise MaksError(f'{place}: new_only is "{row["new_only"]}". Use Y or N, or leave it empty.')
    return limit._replace(
        sex=SEXES[sex],
        unit=limit.unit if limit.needs_unit else "",
        new_only=new_only == "Y" if new_only else None,
        label=row.get("row_label", ""),
    )


def _compound_limit(row: dict[str, str], place: str) -> Limit:
    condition, unit = read_condition(row["limit"], place), row.get("unit", "")
    return Limit(
        test=row["testcd"].upper(),
        sign=leading_sign(condition),
        ref="",
        times=1.0,
        plus=0.0,
        unit=unit,
        sex="",
        in_unit_of_results=depends_on_unit(condition) and not unit,
        condition=condition,
    )


def _simple_limit(row: dict[str, str], place: str) -> Limit:
    bound, unit = _bound_and_unit(row["limit"])
    if not bound or (unit and row.get("unit", "") not in ("", unit)):
        raise MaksError(
            f'{place}: limit is "{row["limit"]}". Write it as ">=140", ">3 x ULN", "<LLN", '
            '"<=0.93 x BASE" or ">BASE + 30", or as a condition: "AVAL >= 180 and CHG >= 20".'
        )
    return Limit(
        test=row["testcd"].upper(),
        sign=bound["sign"] + bound["equal"],
        ref=bound["ref"] or "",
        times=float(bound["times"] or 1),
        plus=float(bound["limit"] or bound["plus"] or 0),
        unit=unit or row.get("unit", ""),
        sex="",
    )


@functools.cache
def _units() -> list[dict[str, str]]:
    return [row.cells for row in read_sheet(LIMITS_DIR / "units.csv", ("testcd", "spellings")).rows]


def limits_of(limits: Sequence[Limit], domain: str, code: str) -> list[Limit]:
    """A test's limits, the low ones first."""
    names = (ANY_TEST, standard_code(domain, code))
    own = {each.name: each for each in limits if standard_code(domain, each.test) in names}
    return sorted(own.values(), key=lambda each: each.direction == "H")


def with_unknown_sex(limits: Sequence[Limit]) -> list[Limit]:
    """A test's limits, with further ones for subjects of unknown sex.

    The limits for men and for women are paired from the mildest on, and the stricter of each pair
    is taken. Example: <12.5 and <10.5 for men with <11 and <9.5 for women give <11 and <9.5.
    Compound limits are paired in written order, and both of a pair must be met.
    """
    alike: dict[tuple[Any, ...], list[Limit]] = {}
    for limit in sorted(limits, key=lambda each: each.strictness):
        kind = (limit.direction, limit.ref, limit.unit, bool(limit.condition), limit.new_only)
        alike.setdefault(kind, []).append(limit)
    everything = list(limits)
    for group in alike.values():
        for_men = [each for each in group if each.sex == "M"]
        for_women = [each for each in group if each.sex == "F"]
        after = max(everything.index(each) for each in group) + 1
        everything[after:after] = map(_for_both_sexes, for_men, for_women)
    return everything


def _for_both_sexes(for_men: Limit, for_women: Limit) -> Limit:
    stricter = max(for_men, for_women, key=lambda each: each.strictness)
    if stricter.condition:
        parts = [*conjuncts(for_men.condition), *conjuncts(for_women.condition)]
        stricter = stricter._replace(condition=all_of(list(dict.fromkeys(parts))))
    return stricter._replace(sex=UNKNOWN_SEX, label="")


@functools.cache
def codes_of_two_tests(domain: str) -> dict[str, dict[str, str]]:
    rows = [row.cells for row in read_sheet(LIMITS_DIR / "named.csv", ("code", "testcd")).rows]
    return {row["code"]: row for row in rows if row["domain"] == domain}


def tests_meant(names: DomainNames, records: pd.DataFrame) -> dict[str, str]:
    """What a study means by those of its codes that are in use for two tests.

    The test's name decides, or its unit where the name only repeats the code. EGFR is the
    epidermal growth factor receptor, but stands for GFRE if it is named "eGFR" or is in mL/min.
    """
    meant = {}
    for code, row in codes_of_two_tests(names.domain).items():
        own = records.filter([names.test_name, names.unit])[column(records, names.test) == code]
        named = column(own, names.test_name)
        fits = named.str.contains(row["name"])
        if row["unit"]:
            fits |= named.isin(["", code]) & column(own, names.unit).str.contains(row["unit"])
        if fits.any():
            meant[code] = row["testcd"]
    return meant


def known_units() -> list[str]:
    """Every spelling of a unit that MAKS can convert."""
    return [*listed_units(), *(each for row in _units() for each in row["spellings"].split())]


def factor(limit: Limit, domain: str, code: str, unit: str) -> float:
    """What turns the limit's number into the unit of a result; missing if nothing does."""
    if not limit.needs_unit:
        return 1.0
    return unit_factor(limit.unit, unit, standard_code(domain, code))


def unit_factor(source: str, target: str, test: str) -> float:
    """What turns a result of the test from one unit into another; missing if nothing does."""
    ours, theirs = dict(_amounts(source, test)), dict(_amounts(target, test))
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
