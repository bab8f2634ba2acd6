"""Footnotes for values that were in doubt when they were read, on the outputs that use them."""

import pandas as pd

from maks._analysis.names import is_test_code
from maks._analysis.selection import Selection
from maks._analysis.study_data import StudyData, selection_of
from maks._core.footnotes import Footnote
from maks._input.domains.problems import ValueProblem

_FIRST_DOSE = ("RFXSTDTC", "EXSTDTC", "EXOCCUR")
_DERIVED_FROM = {
    "TREATED": _FIRST_DOSE,
    "TRTSDTC": _FIRST_DOSE,
    "TRTEDTC": ("RFXENDTC", "EXSTDTC", "EXENDTC", "EXOCCUR"),
    "ASSIGNED": ("ARMCD", "ARM", "ARMNRS"),
    "ARMCD": ("ARM", "ACTARMCD"),
    "ACTARMCD": ("ACTARM", "ARMCD"),
}


def state_value_problems(run: StudyData) -> None:
    """One footnote for each kind of problem. It counts the records of the output's subjects."""
    selection = selection_of(run)
    sources = selection.sources
    problems = [warning for warning in sources.warnings if isinstance(warning, ValueProblem)]
    if not problems:
        return
    of_population = _with_origins(selection.population_variables)
    named = [*sources.used, *selection.groups, *selection.scope.filtered]
    definitions = selection.study_subjects.definitions
    used = _with_origins(definitions.with_operands(named, selection.domain))

    counts: dict[Footnote, dict[str, int]] = {}
    for problem in problems:
        name = problem.variable
        if name in of_population:
            records = len(problem.rows)
        elif name in used:
            records = len(_within_output(problem.rows, selection))
        else:
            records = 0
        if not records and problem.is_hint and not selection.scope.code:
            sources.warnings.remove(problem)
        if records and problem.if_used:
            by_name = counts.setdefault(problem.if_used, {})
            by_name[name] = by_name.get(name, 0) + records
    for footnote, by_name in counts.items():
        run.footnote(footnote, names=", ".join(sorted(by_name)), n=sum(by_name.values()))


def _with_origins(names: list[str]) -> set[str]:
    """These variables, and those from which they are derived."""
    found = set(names)
    for name in names:
        found.update(_DERIVED_FROM.get(name, ()))
    return found


def _within_output(rows: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    """Those of the population's subjects, and of the tests that the output has."""
    if "USUBJID" in rows:
        rows = rows[rows["USUBJID"].isin(selection.population["USUBJID"])]
    records = selection.records
    for name in filter(is_test_code, map(str, rows.columns)):
        if records is not None and name in records:
            rows = rows[rows[name].str.upper().isin(records[name].unique())]
        elif name == "SCTESTCD":
            rows = rows[rows[name].str.upper().isin(selection.sources.homes)]
    return rows
