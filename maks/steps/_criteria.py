"""Reading and checking a table of toxicity criteria, shipped or the sponsor's.

A table has one of two forms. The full form has a row for each test and direction, with bounds such
as ">3 x ULN" in grade1 to grade4. The simple form has a row for each test, with multiples of the
ULN and LLN in g1_hi_mult to g4_lo_mult. It is converted to the full form as it is read.
"""

import difflib
import functools
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import attrs
import pandas as pd

from maks._core.errors import MaksError, did_you_mean
from maks._core.resources import VAT_DIR
from maks.steps._lab_records import SEX_WORDS
from maks.steps._values import text

VERSIONS = {"4": "4.03", "4.0": "4.03", "4.03": "4.03", "5": "5.0", "5.0": "5.0"}
VERSIONS |= {"6": "6.0", "6.0": "6.0"}
ASSUMPTIONS = ("symptoms", "anticoagulation", "fasting")
CONDITIONS = (*ASSUMPTIONS, "baseline high", "baseline low", "in range")

_GRADES = [f"grade{grade}" for grade in range(1, 5)]
_MULTIPLES = [f"g{grade}_hi_mult" for grade in range(1, 5)]
_MULTIPLES += [f"g{grade}_lo_mult" for grade in range(1, 5)]
_COLUMNS = ["lbtestcd", "term", "direction", "unit", "sex", "specimen", "when"]
SEXES = SEX_WORDS | dict.fromkeys(["", "ALL", "ANY", "A", "B", "BOTH", "MF", "M/F", "*"], "")
_OTHER_HEADS = {"gender": "sex", "lbspec": "specimen", "lbstresu": "unit", "vsstresu": "unit"}
_DIRECTIONS = {"L": "L", "LOW": "L", "H": "H", "HIGH": "H"}
_SPECIMENS = {name.upper(): name for name in ("", "blood", "urine", "other", "any")}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
# A bound in upper case and without spaces: "<7.5", ">=3XULN" or ">BASE+2".
BOUND = re.compile(
    rf"(?P<sign>[<>])(?P<equal>=?)(?:(?P<limit>-?{_NUMBER})|"
    rf"(?:(?P<times>{_NUMBER})[X×*]?)?(?P<ref>ULN|LLN|BASE)(?:LINE)?(?P<plus>[+-]{_NUMBER})?)"
)


@attrs.frozen
class Bound:
    """Where a grade begins: at `times` × `ref` + `plus`. An absolute limit has no `ref`."""

    grade: int
    ref: str
    times: float
    plus: float
    inclusive: bool


@attrs.frozen
class Criterion:
    """One direction of one test, in one unit and under one set of conditions."""

    test: str
    term: str
    direction: str
    unit: str
    sex: str
    specimen: str
    when: tuple[str, ...]
    bounds: tuple[Bound, ...]
    symptoms: bool = False
    """Whether it applies only because symptoms are assumed."""


@functools.cache
def shipped_rows(name: str) -> list[dict[str, str]]:
    """The rows of a table in vat/criteria."""
    return _text_rows(pd.read_csv(VAT_DIR / "criteria" / name, dtype="str", keep_default_na=False))


def ctcae_version(version: object) -> str:
    """The version as the NCI writes it."""
    spelt = re.sub(r"^(ctcae)?[ -]*v?", "", str(version).strip().lower())
    if spelt not in VERSIONS:
        raise MaksError(
            f'There is no CTCAE version "{version}". Use 4.03, 5.0 or 6.0, '
            "or pass a table of your own as criteria."
        )
    return VERSIONS[spelt]


def load_criteria(version: str, criteria: object) -> list[Criterion]:
    """The sponsor's table if there is one, else the shipped one."""
    if criteria is None:
        return _ctcae(version)
    if isinstance(criteria, pd.DataFrame):
        return _parse(_text_rows(criteria), "criteria")
    if isinstance(criteria, str | os.PathLike):
        return _read(Path(criteria))
    raise MaksError(
        "criteria must be a DataFrame or the path of a CSV or XLSX file, "
        f"not {type(criteria).__name__}."
    )


def misspelt_columns(criteria: pd.DataFrame | str | os.PathLike[str]) -> Iterator[str]:
    """A warning for each column of the sponsor's table that is nearly one that MAKS reads."""
    from maks._core.sheets import read_sheet

    if isinstance(criteria, pd.DataFrame):
        return ignored_columns("criteria", criteria.columns, _COLUMNS)
    sheet = read_sheet(Path(criteria), _COLUMNS + _GRADES + _MULTIPLES)
    return ignored_columns("criteria", sheet.columns, _COLUMNS)


def ignored_columns(source: str, columns: Iterable[object], known: Sequence[str]) -> Iterator[str]:
    """A table may have columns for notes. One that is nearly a known column is hardly that."""
    names = [str(name).strip().lower() for name in columns]
    absent = [name for name in known if name not in names]
    for name in names:
        meant = difflib.get_close_matches(_OTHER_HEADS.get(name, name), absent, n=1, cutoff=0.65)
        if name not in known and meant:
            yield f'{source} has a column "{name}", which is ignored. Did you mean "{meant[0]}"?'


@functools.cache
def _ctcae(version: str) -> list[Criterion]:
    return _parse(shipped_rows(f"ctcae-{version}.csv"), f"CTCAE {version}")


def _read(path: Path) -> list[Criterion]:
    from maks._core.sheets import read_sheet

    sheet = read_sheet(path, _COLUMNS + _GRADES + _MULTIPLES)
    rows = [dict(row.cells) for row in sheet.rows]
    for cells, row in zip(rows, sheet.rows, strict=True):
        for name in _MULTIPLES:
            # Only the sheet can tell a decimal comma from a thousands separator.
            if "," in cells.get(name, ""):
                cells[name] = str(sheet.number(row, name))
    return _parse(rows, path.name, [sheet.place(row) for row in sheet.rows])


def _text_rows(table: pd.DataFrame) -> list[dict[str, str]]:
    """Each row as text, by the lower-case names of the columns."""
    names = [str(name).strip().lower() for name in table.columns]
    twice = [name for name in names if names.count(name) > 1]
    if twice:
        raise MaksError(f'criteria has the column "{twice[0]}" twice. Keep one.')
    columns = [text(values).tolist() for _, values in table.items()]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _parse(rows: list[dict[str, str]], source: str, places: Sequence[str] = ()) -> list[Criterion]:
    """The criteria of a table. `places` says where each row is, for error messages."""
    if not rows:
        raise MaksError(f"{source} has no rows. Give one row for each test.")
    names = list(rows[0])
    _check_columns(names, source)
    is_simple = any(name in names for name in _MULTIPLES)
    places = places or [f"{source}, row {i + 1}" for i in range(len(rows))]
    criteria: list[Criterion] = []
    place_of_coverage: dict[tuple[object, ...], str] = {}
    for place, row in zip(places, rows, strict=True):
        if not any(row.values()):
            continue
        where = f"{place} ({row['lbtestcd'] or 'no test'})"
        full_rows = _to_full_form(row, where) if is_simple else [row]
        for full_row in full_rows:
            criterion = _criterion(full_row, where)
            coverage = _coverage(criterion)
            if coverage in place_of_coverage:
                raise MaksError(
                    f"{where} covers the same records as {place_of_coverage[coverage]}. Keep one."
                )
            place_of_coverage[coverage] = place.removeprefix(f"{source}, ")
            criteria.append(criterion)
    return criteria


def _coverage(criterion: Criterion) -> tuple[object, ...]:
    """The records that a criterion covers, and what it compares them with."""
    return (
        criterion.test,
        criterion.direction,
        criterion.unit,
        criterion.sex,
        criterion.specimen,
        criterion.when,
        frozenset(bound.ref for bound in criterion.bounds),
    )


def _check_columns(names: list[str], source: str) -> None:
    """Refuse a misspelt column, and a table in both forms or in neither. Notes are allowed."""
    known = _COLUMNS + _GRADES + _MULTIPLES
    for name in names:
        misspelt = re.match(r"g(rade)?[ _]?\d", name) or name in ("units", "gender", "lbstresu")
        if name not in known and misspelt:
            hint = did_you_mean(name, known)
            raise MaksError(f'{source} has an unknown column "{name}".{hint} Rename or remove it.')
    has_multiples = any(name in names for name in _MULTIPLES)
    has_grades = any(name in names for name in _GRADES)
    if "lbtestcd" not in names or has_multiples == has_grades:
        raise MaksError(
            f"{source} needs the column lbtestcd, and either grade1 to grade4 with direction, "
            "or g1_hi_mult to g4_hi_mult and g1_lo_mult to g4_lo_mult."
        )


def _to_full_form(row: dict[str, str], where: str) -> Iterator[dict[str, str]]:
    """A row of the simple form as a row for each direction. Its bounds are inclusive."""
    for side, direction, sign, reference in (("hi", "H", ">=", "ULN"), ("lo", "L", "<=", "LLN")):
        bounds = {}
        for grade in range(1, 5):
            name = f"g{grade}_{side}_mult"
            cell = row.get(name, "")
            if cell in ("", ".", "-", "NA"):
                continue
            if not re.fullmatch(_NUMBER, cell) or float(cell) == 0:
                raise MaksError(
                    f'{where}: {name} is "{cell}". Give a number above zero, or leave it empty.'
                )
            bounds[f"grade{grade}"] = f"{sign}{float(cell):.12f}x{reference}"
        if bounds:
            yield row | bounds | {"direction": direction}


def _criterion(row: dict[str, str], where: str) -> Criterion:
    def choice(name: str, choices: dict[str, str], advice: str) -> str:
        cell = row.get(name, "")
        if cell.upper() not in choices:
            hint = did_you_mean(cell, map(str.lower, choices))
            raise MaksError(f'{where}: {name} is "{cell}".{hint} Use {advice}.')
        return choices[cell.upper()]

    test = row["lbtestcd"].upper()
    if not test:
        raise MaksError(f"{where}: lbtestcd is empty. Name the test on every row.")
    direction = choice("direction", _DIRECTIONS, "L or H")
    return Criterion(
        test=test,
        term=row.get("term") or f"{test} {'increased' if direction == 'H' else 'decreased'}",
        direction=direction,
        unit=row.get("unit", ""),
        sex=choice("sex", SEXES, "M or F, or leave it empty"),
        specimen=choice("specimen", _SPECIMENS, "blood, urine, other or any"),
        when=_conditions(row.get("when", ""), where),
        bounds=_bounds(row, direction, where),
    )


def _conditions(cell: str, where: str) -> tuple[str, ...]:
    conditions = tuple(" ".join(cell.lower().split()).split(" and ")) if cell else ()
    for condition in conditions:
        if condition.removeprefix("not ") not in CONDITIONS:
            hint = did_you_mean(condition.removeprefix("not "), CONDITIONS)
            raise MaksError(
                f'{where}: when has an unknown condition "{condition}".{hint} '
                f'Use any of: {", ".join(CONDITIONS)}; with "not" and "and".'
            )
    return conditions


def _bounds(row: dict[str, str], direction: str, where: str) -> tuple[Bound, ...]:
    sign = ">" if direction == "H" else "<"
    bounds = []
    for grade, name in enumerate(_GRADES, start=1):
        cell = row.get(name, "")
        if cell in ("", "-"):
            continue
        spelt = "".join(cell.upper().split()).replace("≥", ">=").replace("≤", "<=")
        match = BOUND.fullmatch(spelt)
        if not match or match["sign"] != sign:
            raise MaksError(
                f'{where}: {name} is "{cell}". Write where the grade begins, such as '
                f'"{sign}7.5", "{sign}=2 x {"ULN" if sign == ">" else "LLN"}" or "{sign}BASE + 2".'
            )
        bound = Bound(
            grade=grade,
            ref=match["ref"] or "",
            times=float(match["times"] or 1),
            plus=float(match["limit"] or match["plus"] or 0),
            inclusive=match["equal"] == "=",
        )
        bounds.append(bound)
    if not bounds:
        raise MaksError(f"{where} has no bound. Fill in a grade, or remove the row.")
    _check_order(bounds, direction, where)
    return tuple(bounds)


def _check_order(bounds: list[Bound], direction: str, where: str) -> None:
    """Of two bounds with the same reference, the worse grade must not begin first."""
    for milder, worse in itertools.combinations(bounds, 2):
        if direction == "H":
            out_of_order = (worse.times, worse.plus) < (milder.times, milder.plus)
        else:
            out_of_order = (worse.times, worse.plus) > (milder.times, milder.plus)
        if milder.ref == worse.ref and out_of_order:
            raise MaksError(
                f"{where}: grade {worse.grade} begins before grade {milder.grade}. "
                f"Bounds must {'rise' if direction == 'H' else 'fall'} with the grade."
            )
