"""Fitting criteria to the data: one plain rule for each bound, test code and unit spelling."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import attrs
import pandas as pd

from maks._core.errors import MaksError, did_you_mean
from maks._core.step import Arguments
from maks.steps._criteria import (
    ASSUMPTIONS,
    Criterion,
    ctcae_version,
    load_criteria,
    misspelt_columns,
    shipped_rows,
)
from maks.steps._lab_codes import (
    is_listed_unit,
    known_tests,
    listed_units,
    standard_lab_code,
    unit_sizes,
)
from maks.steps._lab_records import lab_codes

RULE_COLUMNS = [
    "LBTESTCD",  # The test code, as the data spell it.
    "UNIT",  # The unit, as the data spell it.
    "STDUNIT",  # Its size in a standard unit, such as "10 g/L" for g/dL.
    "SPECIMEN",
    "MINLLN",  # The lowest LLN with which a record that names no specimen counts as blood.
    "SEX",  # Any of M, F and U (unknown).
    "WHEN",  # Conditions, joined by "and".
    "DIRECTION",  # L or H.
    "TERM",
    "GRADE",  # This grade begins at TIMES × REF + PLUS.
    "REF",  # ULN, LLN or BASE; empty for an absolute limit.
    "TIMES",
    "PLUS",  # In the unit of the data; missing if the criterion's unit does not convert to it.
    "INCLUSIVE",  # Whether a result on the limit has the grade.
    "SYMPTOMS",  # Whether the rule holds only because symptoms are assumed.
]
# The laboratory data say nothing about these conditions, so `assume` alone decides them.
_ONLY_ASSUMED = ("symptoms", "anticoagulation")


def prepare_grading(arguments: Arguments) -> None:
    """Check the arguments, and replace `criteria` by the rules for the tests and units in `lb`."""
    lb, criteria = arguments["lb"], arguments["criteria"]
    if "LBSTRESN" not in lb and "AVAL" not in lb:
        raise MaksError("ctcae_grade: lb has no variable LBSTRESN or AVAL, so no result to grade.")
    arguments["version"] = ctcae_version(arguments["version"])
    arguments["assume"] = _assumptions(arguments["assume"])
    arguments["specimens"] = specimen_kinds(lb, arguments["specimens"] or {})
    if isinstance(criteria, pd.DataFrame) and list(criteria.columns) == RULE_COLUMNS:
        return  # These are rules already.
    table = load_criteria(arguments["version"], criteria)
    applicable = [
        _without_assumed_conditions(criterion, arguments["assume"])
        for criterion in table
        if _agrees_with_assumptions(criterion, arguments["assume"])
    ]
    pairs = pd.DataFrame({name: lab_codes(lb, name) for name in ("LBTESTCD", "LBSTRESU")})
    measured = sorted(pairs.drop_duplicates().itertuples(index=False, name=None))
    rules: list[dict[str, object]] = []
    for code, unit in measured:
        rules += _rules_for(applicable, code, unit)
    arguments["criteria"] = pd.DataFrame(rules, columns=RULE_COLUMNS)
    if criteria is not None:
        # The review sees only the rules, so these carry what it must say of the user's table.
        arguments["criteria"].attrs["doubts"] = [
            *misspelt_columns(criteria),
            *_unknown_tests(table, [*(code for code, _ in measured), *arguments["other_tests"]]),
            *_unknown_units(table, measured),
        ]


def _unknown_tests(table: list[Criterion], codes: list[str]) -> Iterator[str]:
    """A table may well have usual tests that a study lacks. Any other absent one is misspelt."""
    for test in dict.fromkeys(each.test for each in table):
        if test not in codes and test not in known_tests():
            hint = did_you_mean(test, codes) or did_you_mean(test, known_tests())
            yield f"LB has no test {test}, for which criteria has a row.{hint}"


def _unknown_units(table: list[Criterion], measured: list[tuple[str, str]]) -> Iterator[str]:
    """Units of the table that neither MAKS nor the results of their test have."""
    for code, unit in dict.fromkeys((each.test, each.unit) for each in table if each.unit):
        test = standard_lab_code(code)
        units = [own for other, own in measured if standard_lab_code(other) == test]
        fits = any(unit_sizes(unit, test).keys() & unit_sizes(own, test).keys() for own in units)
        if units and not fits and not is_listed_unit(unit):
            yield (
                f'criteria has a row for {code} in "{unit}", a unit that none of its results have.'
                f"{did_you_mean(unit, [*units, *listed_units()])}"
            )


def _assumptions(assume: object) -> list[str]:
    """The assumptions as a checked list, from a list or from text."""
    words = assume if isinstance(assume, list | tuple) else str(assume or "").split()
    words = [str(word).lower().strip(",") for word in words]
    for word in words:
        if word not in (*ASSUMPTIONS, "none"):
            raise MaksError(
                f'assume has an unknown word "{word}".{did_you_mean(word, ASSUMPTIONS)} '
                f"Use any of: {', '.join(ASSUMPTIONS)}; or none."
            )
    return [word for word in ASSUMPTIONS if word in words]


def _agrees_with_assumptions(criterion: Criterion, assumed: list[str]) -> bool:
    """False if the criterion needs what is not assumed, or excludes what is assumed."""
    for name in _ONLY_ASSUMED:
        contradiction = f"not {name}" if name in assumed else name
        if contradiction in criterion.when:
            return False
    return True


def _without_assumed_conditions(criterion: Criterion, assumed: list[str]) -> Criterion:
    """The criterion with only those conditions that must be checked on each record."""
    conditions = [each for each in criterion.when if each.removeprefix("not ") not in _ONLY_ASSUMED]
    if "fasting" in assumed:
        # A record with LBFAST = "N" is fed, whatever is assumed.
        replacements = {"fasting": "not fed", "not fasting": "fed"}
        conditions = [replacements.get(each, each) for each in conditions]
    return attrs.evolve(criterion, when=tuple(conditions), symptoms="symptoms" in criterion.when)


def specimen_kinds(lb: pd.DataFrame, given: object) -> dict[str, str]:
    """Blood, urine or other, for each text in the data that names a specimen. `given` overrides."""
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


def _choose_unit(criteria: list[Criterion], unit: str, test: str) -> tuple[str, float]:
    """Which of the criteria's units to use, and the factor that converts it to the data's `unit`.

    The first case that applies decides:

    1. A unit of the same size as the data's is used.
    2. The first unit that converts is used.
    3. If none converts, the factor is missing, and so the limits are missing too.
    """
    data_sizes = unit_sizes(unit, test)
    factors = {}
    for criterion in criteria:
        for standard_unit, size in unit_sizes(criterion.unit, test).items():
            if standard_unit in data_sizes:
                factors[criterion.unit] = size / data_sizes[standard_unit]
    for candidate, factor in factors.items():
        if factor == 1:
            return candidate, factor
    if factors:
        return next(iter(factors.items()))
    return criteria[0].unit, math.nan


def _with_factors(criteria: list[Criterion], unit: str, test: str) -> list[tuple[Criterion, float]]:
    """The criteria to use for data in this unit, each with the factor for its absolute limits."""
    chosen = []
    same_but_for_unit = defaultdict(list)
    for each in criteria:
        if each.unit:
            same_but_for_unit[each.direction, each.sex, each.specimen, each.when].append(each)
        else:
            chosen.append((each, 1.0))
    for alternatives in same_but_for_unit.values():
        chosen_unit, factor = _choose_unit(alternatives, unit, test)
        chosen += [(each, factor) for each in alternatives if each.unit == chosen_unit]
    return chosen


def _sexes_covered(criterion: Criterion, criteria: list[Criterion], usual_specimen: str) -> str:
    """The criterion's own sex, or else every sex that has no criterion of its own."""
    if criterion.sex:
        return criterion.sex
    specimen = criterion.specimen or usual_specimen
    with_own_criterion = {
        other.sex
        for other in criteria
        if other.direction == criterion.direction and (other.specimen or usual_specimen) == specimen
    }
    return " ".join(sex for sex in ("M", "F", "U") if sex not in with_own_criterion)


def _rules_for(table: list[Criterion], code: str, unit: str) -> Iterator[dict[str, object]]:
    """The rules for one test code and one unit, as the data spell them."""
    test = standard_lab_code(code)
    criteria = [each for each in table if each.test == code]
    if not criteria:
        criteria = [each for each in table if standard_lab_code(each.test) == test]
    known = known_tests().get(code, {})
    usual_specimen = known.get("specimen", "any")
    specimens = {each.specimen or usual_specimen for each in criteria}
    if "any" in specimens and len(specimens) > 1:
        raise MaksError(f"criteria names a specimen on some rows for {code}. Name it on each.")

    standard_unit, size = next(iter(unit_sizes(unit, test).items()))
    for criterion, factor in _with_factors(criteria, unit, test):
        for bound in criterion.bounds:
            yield {
                "LBTESTCD": code,
                "UNIT": unit,
                "STDUNIT": f"{size:g} {standard_unit}" if unit else "",
                "SPECIMEN": criterion.specimen or usual_specimen,
                "MINLLN": float(known.get("minlln") or "nan"),
                "SEX": _sexes_covered(criterion, criteria, usual_specimen),
                "WHEN": " and ".join(criterion.when),
                "DIRECTION": criterion.direction,
                "TERM": criterion.term,
                "GRADE": bound.grade,
                "REF": bound.ref,
                "TIMES": bound.times,
                "PLUS": float(f"{bound.plus * factor:.12g}"),  # Without floating-point noise.
                "INCLUSIVE": bound.inclusive,
                "SYMPTOMS": criterion.symptoms,
            }
