"""The warnings of `ctcae_grade`."""

from collections.abc import Iterator

import pandas as pd

from maks._core.errors import some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments
from maks.steps._grade_bounds import GRADE_NOTES
from maks.steps._lab_records import lab_codes, lab_numbers, lab_sexes
from maks.steps._values import column
from maks.steps._yes_no import unknown_answers

_UNGRADED = Footnote(
    "grades.ungraded", "Some results of {tests} could not be graded (records: {n}).", "finding"
)
_MAY_BE_HIGHER = Footnote(
    "grades.may_be_higher",
    "Some results of {tests} have the lowest of several possible grades (records: {n}).",
    "finding",
)
_UNKNOWN_SEX = Footnote(
    "grades.unknown_sex",
    "Criteria for {tests} depend on sex, which is unknown for some results (records: {n}).",
    "finding",
)
_REPLACED = Footnote(
    "grades.replaced",
    "For {tests}, the derived grade replaces a different collected one (records: {n}).",
    "finding",
)


def review_grades(graded: pd.DataFrame, arguments: Arguments) -> Iterator[str]:
    lb, rules = arguments["lb"], arguments["criteria"]
    yield from rules.attrs.get("doubts", ())
    yield from _ungraded(graded)
    yield from _perhaps_higher(graded)
    yield from _of_unknown_sex(graded, rules)
    yield from _differing_from_collected(graded, lb)
    yield from unknown_answers(lb, *(["ABLFL"] if "ABLFL" in lb else ["LBBLFL", "LBLOBXFL"]))
    by_fasting = rules["LBTESTCD"][rules["WHEN"].astype("str").str.contains("fasting")]
    if len(by_fasting) and "LBFAST" in lb:
        yield from unknown_answers(_of_tests(lb, by_fasting), "LBFAST")


def in_records(n: int) -> str:
    return "1 record" if n == 1 else f"{n:,} records"


def _of_tests(lb: pd.DataFrame, tests: pd.Series) -> pd.DataFrame:
    return lb[lab_codes(lb, "LBTESTCD").isin(tests).to_numpy()]


def _tests_in(records: pd.DataFrame) -> list[str]:
    return sorted(column(records, "LBTESTCD").str.upper().unique())


def _problem(message: str, records: pd.DataFrame, footnote: Footnote, shown: str) -> DataProblem:
    tests = ", ".join(_tests_in(records))
    return DataProblem(message, records, footnote, shown=shown, tests=tests, n=len(records))


def _ungraded(graded: pd.DataFrame) -> Iterator[DataProblem]:
    ungraded = ~graded["ATOXRSN"].isin(["", "no criteria", "no criteria for specimen"])
    if not ungraded.any():
        return
    records = graded[ungraded.to_numpy()]
    unit = ' "' + column(records, "LBSTRESU") + '"'
    causes = column(records, "LBTESTCD") + ": " + records["ATOXRSN"]
    causes += unit.where(records["ATOXRSN"] == "unknown unit", "")
    counts = "; ".join(f"{cause} ({n})" for cause, n in causes.value_counts().sort_index().items())
    message = (
        f"No toxicity grade for {in_records(len(records))} with a result (see ATOXRSN). {counts}."
    )
    yield _problem(message, records, _UNGRADED, "LBSTRESC")


def _perhaps_higher(graded: pd.DataFrame) -> Iterator[DataProblem]:
    is_lowest = graded["ATOXNOTE"].isin([note for note in GRADE_NOTES if "higher" in note])
    if is_lowest.any():
        records = graded[is_lowest.to_numpy()]
        message = (
            f"The toxicity grade of {in_records(len(records))} is the lowest of several that are "
            f"possible, since a result is only a bound or the sex is unknown (see ATOXNOTE): "
            f"{some(_tests_in(records))}."
        )
        yield _problem(message, records, _MAY_BE_HIGHER, "LBSTRESC")


def _of_unknown_sex(graded: pd.DataFrame, rules: pd.DataFrame) -> Iterator[DataProblem]:
    by_sex = rules["LBTESTCD"][rules["SEX"].isin(["M", "F"])]
    if by_sex.empty:
        return
    records = _of_tests(graded, by_sex)
    records = records[(lab_sexes(records) == "U").to_numpy()]
    if len(records):
        message = (
            f"The criteria for {some(_tests_in(records))} depend on sex, but SEX is not M or F in "
            f"{in_records(len(records))}. These are graded by the rows that name no sex, or else "
            "get the grade that holds for both sexes."
        )
        yield _problem(message, records, _UNKNOWN_SEX, "SEX")


def _differing_from_collected(graded: pd.DataFrame, lb: pd.DataFrame) -> Iterator[DataProblem]:
    if "LBTOXGR" not in lb:
        return
    same = lab_numbers(lb, "LBTOXGR") == lab_numbers(graded, "LBTOXGR")
    records = lb[((lab_codes(lb, "LBTOXGR") != "") & ~same).to_numpy()]
    if len(records):
        message = (
            "The collected LBTOXGR differs from the derived grade, which replaces it, "
            f"on {in_records(len(records))} ({some(_tests_in(records))})."
        )
        yield _problem(message, records, _REPLACED, "LBTOXGR")
