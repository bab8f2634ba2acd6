"""Fitting criteria to the data: one plain rule for each bound, test code and unit spelling."""

import functools
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping

import attrs
import pandas as pd

from maks._core.errors import MaksError, did_you_mean
from maks._core.step import Arguments
from maks.steps._criteria import ASSUMPTIONS, Criterion, ctcae_version, load_criteria, shipped_rows
from maks.steps._lab_records import lab_codes

RULE_COLUMNS = [
    *("LBTESTCD", "UNIT", "STDUNIT", "SPECIMEN", "MINLLN", "SEX", "WHEN", "DIRECTION", "TERM"),
    *("GRADE", "REF", "TIMES", "PLUS", "INCLUSIVE"),
]


def prepare_grading(arguments: Arguments) -> None:
    """Replace the version, criteria, assumptions and specimens by what they mean for this data."""
    lb, criteria = arguments["lb"], arguments["criteria"]
    if "LBSTRESN" not in lb and "AVAL" not in lb:
        raise MaksError("ctcae_grade: lb has no variable LBSTRESN or AVAL, so no result to grade.")
    arguments["version"] = ctcae_version(arguments["version"])
    arguments["assume"] = _assumptions(arguments["assume"])
    arguments["specimens"] = specimen_kinds(lb, arguments["specimens"] or {})
    if isinstance(criteria, pd.DataFrame) and list(criteria.columns) == RULE_COLUMNS:
        return
    table = [
        kept
        for criterion in load_criteria(arguments["version"], criteria)
        for kept in _under(criterion, arguments["assume"])
    ]
    pairs = pd.DataFrame({name: lab_codes(lb, name) for name in ("LBTESTCD", "LBSTRESU")})
    rules = [
        rule
        for code, unit in sorted(pairs.drop_duplicates().itertuples(index=False, name=None))
        for rule in _rules(table, code, unit)
    ]
    arguments["criteria"] = pd.DataFrame(rules, columns=RULE_COLUMNS)


def _assumptions(assume: object) -> list[str]:
    words = assume if isinstance(assume, list | tuple) else str(assume or "").split()
    words = [str(word).lower().strip(",") for word in words]
    for word in words:
        if word not in (*ASSUMPTIONS, "none"):
            raise MaksError(
                f'assume has an unknown word "{word}".{did_you_mean(word, ASSUMPTIONS)} '
                f"Use any of: {', '.join(ASSUMPTIONS)}; or none."
            )
    return [word for word in ASSUMPTIONS if word in words]


def _under(criterion: Criterion, assumed: list[str]) -> Iterator[Criterion]:
    """The criterion without the conditions that assumptions settle; nothing if one fails."""
    left = []
    for condition in criterion.when:
        name = condition.removeprefix("not ")
        holds = name == condition
        if name == "fasting" and name in assumed:  # LBFAST = N still outweighs the assumption.
            left.append("not fed" if holds else "fed")
        elif name not in ("symptoms", "anticoagulation"):
            left.append(condition)
        elif holds != (name in assumed):
            return
    yield attrs.evolve(criterion, when=tuple(left))


def specimen_kinds(lb: pd.DataFrame, given: object) -> dict[str, str]:
    """The kind of specimen that each wording in the data names."""
    if not isinstance(given, Mapping) or set(given.values()) - {"blood", "urine", "other"}:
        raise MaksError(
            'specimens must map values of LBSPEC or LBCAT to "blood", "urine" or "other".'
        )
    kinds: dict[str, str] = {}
    for name in ("LBSPEC", "LBSCAT", "LBCAT", "LBTEST"):
        for words in lab_codes(lb, name).cat.categories:
            for row in shipped_rows("specimens.csv"):
                if re.search(row["pattern"], words):
                    kinds.setdefault(words, row["specimen"])
    return kinds | {str(words).strip().upper(): kind for words, kind in given.items()}


@functools.cache
def known_tests() -> dict[str, dict[str, str]]:
    rows = shipped_rows("tests.csv")
    return {code: row for row in rows for code in [row["lbtestcd"], *row["synonyms"].split()]}


def standard_lab_code(code: str) -> str:
    return known_tests().get(code, {}).get("lbtestcd", code)


@functools.cache
def _spelling(unit: str) -> str:
    """A unit without the differences of case, spacing and notation that mean nothing."""
    plain = "".join(unicodedata.normalize("NFKC", unit).casefold().split()).replace("μ", "u")
    plain = re.sub(r"^[x×*]|cells?", "", plain)
    plain = re.sub(r"^10(?:\^|\*\*?|e\+?)?(\d)(?=/)", r"10^\1", plain)
    return re.sub(r"mm\^3|cumm|cmm", "mm3", plain).replace("mcl", "ul")


@functools.cache
def unit_sizes(unit: str, test: str) -> dict[str, float]:
    """How much one of this unit is, in each unit that it converts to."""
    sizes = {
        row["unit"]: float(row["equals"])
        for row in shipped_rows("units.csv")
        if _spelling(unit) in map(_spelling, row["spellings"].split())
        and test in (row["lbtestcd"].split() or [test])
    }
    return sizes or {_spelling(unit): 1.0}


def _in_unit(criteria: list[Criterion], unit: str, test: str) -> list[tuple[Criterion, float]]:
    """Of criteria that differ in their unit, those to use, and the factor for their limits.

    Where none converts, the factor is missing and so are the limits.
    """
    data = unit_sizes(unit, test)
    factors = {
        criterion.unit: size / data[base]
        for criterion in criteria
        for base, size in unit_sizes(criterion.unit, test).items()
        if base in data
    }
    best = min(factors, key=lambda name: factors[name] != 1, default=criteria[0].unit)
    return [(each, factors.get(best, math.nan)) for each in criteria if each.unit == best]


def _rules(table: list[Criterion], code: str, unit: str) -> Iterator[tuple[object, ...]]:
    test = standard_lab_code(code)
    criteria = [each for each in table if each.test == code]
    criteria = criteria or [each for each in table if standard_lab_code(each.test) == test]
    alternatives = defaultdict(list)
    for each in criteria:
        if each.unit:
            alternatives[each.direction, each.sex, each.specimen, each.when].append(each)
    chosen = [(each, 1.0) for each in criteria if not each.unit]
    chosen += [pair for group in alternatives.values() for pair in _in_unit(group, unit, test)]
    known = known_tests().get(code, {})
    base, size = next(iter(unit_sizes(unit, test).items()))
    usual = known.get("specimen", "any")
    specimens = {each.specimen or usual for each in criteria}
    if "any" in specimens and len(specimens) > 1:
        raise MaksError(f"criteria names a specimen on some rows for {code}. Name it on each.")
    for each, factor in chosen:
        specimen = each.specimen or usual
        # A row for one sex takes the place of the rows for both.
        named = {
            other.sex
            for other in criteria
            if (other.direction, other.specimen or usual) == (each.direction, specimen)
        }
        sexes = each.sex or " ".join(sex for sex in "MFU" if sex not in named)
        for bound in each.bounds:
            yield (
                *(code, unit, unit and f"{size:g} {base}"),
                *(specimen, float(known.get("minlln") or "nan"), sexes),
                *(" and ".join(each.when), each.direction, each.term, bound.grade),
                *(bound.ref, bound.times, float(f"{bound.plus * factor:.12g}"), bound.inclusive),
            )
