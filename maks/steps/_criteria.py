"""Reading and checking a table of toxicity criteria, shipped or the sponsor's."""

import functools
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import attrs
import pandas as pd

from maks._core.errors import MaksError, did_you_mean
from maks._core.resources import VAT_DIR
from maks.steps._values import text

VERSIONS = {"4": "4.03", "4.0": "4.03", "4.03": "4.03", "5": "5.0", "5.0": "5.0"}
VERSIONS |= {"6": "6.0", "6.0": "6.0"}
ASSUMPTIONS = ("symptoms", "anticoagulation", "fasting")
CONDITIONS = (*ASSUMPTIONS, "baseline high", "baseline low", "in range")

_GRADES = [f"grade{grade}" for grade in range(1, 5)]
_MULTIPLES = [f"g{grade}_{side}_mult" for side in ("hi", "lo") for grade in range(1, 5)]
_COLUMNS = ["lbtestcd", "term", "direction", "unit", "sex", "specimen", "when"]
SEXES = {"M": "M", "MALE": "M", "F": "F", "FEMALE": "F"}
SEXES |= dict.fromkeys(["", "ALL", "ANY", "A", "B", "BOTH", "MF", "M/F", "*"], "")
_DIRECTIONS = {"L": "L", "LOW": "L", "H": "H", "HIGH": "H"}
_SPECIMENS = {name.upper(): name for name in ("", "blood", "urine", "other", "any")}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
BOUND = re.compile(
    rf"(?P<sign>[<>])(?P<equal>=?)(?:(?P<limit>-?{_NUMBER})|"
    rf"(?:(?P<times>{_NUMBER})[X×*])?(?P<ref>ULN|LLN|BASE)(?:LINE)?(?P<plus>[+-]{_NUMBER})?)"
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


@functools.cache
def shipped_rows(name: str) -> list[dict[str, str]]:
    """The rows of a table in vat/criteria."""
    return _rows(pd.read_csv(VAT_DIR / "criteria" / name, dtype="str", keep_default_na=False))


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
        return _parse(_rows(criteria), "criteria")
    if isinstance(criteria, str | os.PathLike):
        return _read(Path(criteria))
    raise MaksError(
        "criteria must be a DataFrame or the path of a CSV or XLSX file, "
        f"not {type(criteria).__name__}."
    )


@functools.cache
def _ctcae(version: str) -> list[Criterion]:
    return _parse(shipped_rows(f"ctcae-{version}.csv"), f"CTCAE {version}")


def _read(path: Path) -> list[Criterion]:
    from maks._core.sheets import read_sheet

    sheet = read_sheet(path, _COLUMNS + _GRADES + _MULTIPLES)
    rows = [dict(row.cells) for row in sheet.rows]
    for cells, row in zip(rows, sheet.rows, strict=True):
        for name in _MULTIPLES:
            if "," in cells.get(name, ""):  # The sheet knows a decimal comma from a thousands mark.
                cells[name] = str(sheet.number(row, name))
    return _parse(rows, path.name, [sheet.place(row) for row in sheet.rows])


def _rows(table: pd.DataFrame) -> list[dict[str, str]]:
    names = [str(name).strip().lower() for name in table.columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise MaksError(f'criteria has the column "{twice[0]}" twice. Keep one.')
    cells = [text(table.iloc[:, i]).tolist() for i in range(len(names))]
    return [dict(zip(names, row, strict=True)) for row in zip(*cells, strict=True)]


def _parse(rows: list[dict[str, str]], source: str, places: Sequence[str] = ()) -> list[Criterion]:
    if not rows:
        raise MaksError(f"{source} has no rows. Give one row for each test.")
    simple = _check_columns(list(rows[0]), source)
    found: dict[tuple[object, ...], tuple[str, Criterion]] = {}
    places = places or [f"{source}, row {i + 1}" for i in range(len(rows))]
    for place, row in zip(places, rows, strict=True):
        if not any(row.values()):
            continue
        where = f"{place} ({row['lbtestcd'] or 'no test'})"
        for full in _from_multiples(row, where) if simple else [row]:
            new = _criterion(full, where)
            refs = frozenset(bound.ref for bound in new.bounds)
            key = (new.test, new.direction, new.unit, new.sex, new.specimen, new.when, refs)
            if key in found:
                raise MaksError(f"{where} covers the same records as {found[key][0]}. Keep one.")
            found[key] = place.removeprefix(f"{source}, "), new
    return [criterion for _, criterion in found.values()]


def _check_columns(names: list[str], source: str) -> bool:
    """Whether the table has the simple form. A column of notes is fine; a misspelt one is not."""
    known = _COLUMNS + _GRADES + _MULTIPLES
    for name in names:
        hint = did_you_mean(name, known)
        misspelt = re.match(r"g(rade)?[ _]?\d", name) or name in ("units", "gender", "lbstresu")
        if name not in known and misspelt:
            raise MaksError(f'{source} has an unknown column "{name}".{hint} Rename or remove it.')
    simple, full = (any(name in names for name in form) for form in (_MULTIPLES, _GRADES))
    if "lbtestcd" not in names or simple == full:
        raise MaksError(
            f"{source} needs the column lbtestcd, and either grade1 to grade4 with direction, "
            "or g1_hi_mult to g4_hi_mult and g1_lo_mult to g4_lo_mult."
        )
    return simple


def _from_multiples(row: dict[str, str], where: str) -> Iterator[dict[str, str]]:
    """A row of the simple form as rows of ours. Its bounds are inclusive."""
    for side, direction, bound in (("hi", "H", ">={:.12f}xULN"), ("lo", "L", "<={:.12f}xLLN")):
        bounds = {}
        for grade in range(1, 5):
            name = f"g{grade}_{side}_mult"
            if (cell := row.get(name, "")) in ("", ".", "-", "NA"):
                continue
            if not re.fullmatch(_NUMBER, cell) or float(cell) == 0:
                raise MaksError(
                    f'{where}: {name} is "{cell}". Give a number above zero, or leave it empty.'
                )
            bounds[f"grade{grade}"] = bound.format(float(cell))
        if bounds:
            yield row | bounds | {"direction": direction}


def _criterion(row: dict[str, str], where: str) -> Criterion:
    def choice(name: str, choices: dict[str, str], advice: str) -> str:
        if (cell := row.get(name, "")).upper() not in choices:
            raise MaksError(f'{where}: {name} is "{cell}". Use {advice}.')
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
            raise MaksError(
                f'{where}: when has an unknown condition "{condition}". '
                f'Use any of: {", ".join(CONDITIONS)}; with "not" and "and".'
            )
    return conditions


def _bounds(row: dict[str, str], direction: str, where: str) -> tuple[Bound, ...]:
    sign = ">" if direction == "H" else "<"
    bounds = []
    for grade, name in enumerate(_GRADES, start=1):
        if (cell := row.get(name, "")) in ("", "-"):
            continue
        spelt = "".join(cell.upper().split()).replace("≥", ">=").replace("≤", "<=")
        match = BOUND.fullmatch(spelt)
        if not match or match["sign"] != sign:
            raise MaksError(
                f'{where}: {name} is "{cell}". Write where the grade begins, such as '
                f'"{sign}7.5", "{sign}=2 x {"ULN" if sign == ">" else "LLN"}" or "{sign}BASE + 2".'
            )
        times, plus = float(match["times"] or 1), float(match["limit"] or match["plus"] or 0)
        bounds.append(Bound(grade, match["ref"] or "", times, plus, bool(match["equal"])))
    if not bounds:
        raise MaksError(f"{where} has no bound. Fill in a grade, or remove the row.")
    for mild, worse in itertools.combinations(bounds, 2):
        step = (worse.times - mild.times) or (worse.plus - mild.plus)
        if mild.ref == worse.ref and (step if sign == ">" else -step) < 0:
            raise MaksError(
                f"{where}: grade {worse.grade} begins before grade {mild.grade}. "
                f"Bounds must {'rise' if sign == '>' else 'fall'} with the grade."
            )
    return tuple(bounds)
