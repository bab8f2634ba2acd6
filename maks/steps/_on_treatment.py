"""The step that leaves out findings from too long after the last dose."""

from collections.abc import Iterator

import pandas as pd

from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.step import Arguments, step
from maks.steps._checks import problem_of_tests
from maks.steps._events import days_since_last_dose
from maks.steps._iso import day_spans, known_day
from maks.steps._series import has_result
from maks.steps._values import column, number

_MAYBE_OFF_TREATMENT = Footnote(
    "on_treatment.undecided",
    "Results count as on treatment where incomplete dates leave this open: {tests} (records: {n}).",
    "finding",
)


def possible_days(df: pd.DataFrame, date: str) -> tuple[pd.Series, pd.Series]:
    """The first and last day that a finding can be from. ADY stands in for an incomplete date."""
    first_day, last_day = day_spans(df, date)
    by_study_day = known_day(df, "TRTSDTC") + pd.to_timedelta(number(df, "ADY") - 1, unit="D")
    is_replaced = (first_day != last_day) & by_study_day.notna()
    return first_day.mask(is_replaced, by_study_day), last_day.mask(is_replaced, by_study_day)


def _prepare(arguments: Arguments) -> None:
    if arguments["days_after"] < 0:
        raise MaksError("The days after the last dose cannot be negative.")


def _review(result: pd.DataFrame, arguments: Arguments) -> Iterator[DataProblem]:
    _, last_day = possible_days(result, arguments["date"])
    earliest_last_dose, _ = day_spans(result, "TRTEDTC")
    is_certain = (last_day - earliest_last_dose).dt.days <= arguments["days_after"]
    is_certain |= (column(result, "TRTONGFL") == "Y") & (
        last_day.notna() | (column(result, "RFENDTC") == "")
    )
    undecided = result[~is_certain & (result["POSTFL"] == "Y") & has_result(result)]
    if len(undecided):
        yield problem_of_tests(
            f"{len(undecided)} result(s) may be later than on_treatment_days allows, but count, "
            "because their date or that of the last dose is incomplete or missing",
            undecided,
            _MAYBE_OFF_TREATMENT,
        )


@step(needs="POSTFL TRTEDTC", prepare=_prepare, review=_review, in_shells=False)
def keep_on_treatment(df: pd.DataFrame, date: str, days_after: int) -> pd.DataFrame:
    """Leave out the findings that are certainly more than `days_after` days after the last dose.

    A record without a complete date is placed by its study day. If that leaves it open, it stays,
    with a warning. So does a record that is not after the first dose. A subject with TRTONGFL "Y"
    is on treatment until RFENDTC, and without that has no last dose.

    Example: the last dose is on 15 June, and `days_after` is 2. A result of 17 June stays, and one
    of 18 June is left out.
    """
    first_day, _ = possible_days(df, date)
    is_late = days_since_last_dose(df, first_day, "TRTEDTC") > days_after
    return df[~(is_late & (df["POSTFL"] == "Y"))].reset_index(drop=True)
