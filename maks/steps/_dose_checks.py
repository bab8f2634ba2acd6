"""What is doubtful about the first and the last dose. The records of EX have DOSEFL."""

from collections.abc import Iterator

import pandas as pd

from maks._core.errors import did_you_mean
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks.steps._dose_days import amount_of
from maks.steps._iso import day_spans, impossible_dates
from maks.steps._values import column
from maks.steps._yes_no import unknown_answers

_UNDATED = Footnote(
    "doses.undated",
    "Subjects whose dosing records have no date (EXSTDTC) do not count as treated (subjects: {n}).",
    "finding",
)
_STRANGERS = Footnote(
    "doses.strangers",
    "Dosing records whose USUBJID is not in DM are left out, so treated subjects may be missing "
    "(records: {n}).",
    "finding",
)
_NONE_GIVEN = Footnote(
    "doses.none_given",
    "Subjects with a first dose in {name} count as treated, though their dosing records show no "
    "dose (subjects: {n}).",
    "finding",
)
_ONLY_ZERO = Footnote(
    "doses.only_zero",
    "Subjects whose only dose (EXDOSE) of {treatments} is 0 count as treated (subjects: {n}).",
    "finding",
)
_FIRST_DIFFERS = Footnote(
    "doses.first_differs",
    "The first dose is taken from RFXSTDTC where the dosing records differ (subjects: {n}).",
    "finding",
)
_LAST_DIFFERS = Footnote(
    "doses.last_differs",
    "The last dose is taken from RFXENDTC where the dosing records go on after it (subjects: {n}).",
    "finding",
)
_LAST_FROM_EX = Footnote(
    "doses.last_from_ex",
    "The last dose is taken from the dosing records where they contradict RFXENDTC "
    "(subjects: {n}).",
    "finding",
)
_OPEN_END = Footnote(
    "doses.open_end",
    "Dosing without an end date is taken to last until RFENDTC (subjects: {n}).",
    "finding",
)
_ONGOING = Footnote(
    "doses.ongoing",
    "Subjects whose dosing has no end date (EXENDTC) are taken as still on treatment; their time "
    "on treatment counts to the latest dose recorded (subjects: {n}).",
    "finding",
)


def _of_subjects(
    message: str, records: pd.DataFrame, footnote: Footnote, name: str = ""
) -> Iterator[DataProblem]:
    """A warning that begins with the number of subjects, if there is any."""
    if n := records["USUBJID"].nunique():
        yield DataProblem(f"{n} subject(s) {message}", records, footnote, name=name, n=n)


def _with_subject(doses: pd.DataFrame, subjects: pd.DataFrame, *names: str) -> pd.DataFrame:
    of_subject = pd.DataFrame({name: column(subjects, name) for name in ("USUBJID", *names)})
    doses = doses.drop(columns=list(names), errors="ignore")
    return doses.assign(USUBJID=column(doses, "USUBJID")).merge(of_subject)


def first_dose_problems(subjects: pd.DataFrame, ex: pd.DataFrame | None) -> Iterator[DataProblem]:
    """What may change who is treated, or from when. The subjects have TRTSDTC."""
    yield from impossible_dates(subjects, "RFXSTDTC")
    in_dm = "RFSTDTC" if (column(subjects, "RFXSTDTC") == "").all() else "RFXSTDTC"
    if in_dm == "RFSTDTC":
        yield from impossible_dates(subjects[subjects["TRTSDTC"] == ""], "RFSTDTC")
    if ex is None:
        return
    yield from _strangers(subjects, ex[ex["DOSEFL"] == "Y"])
    records = _with_subject(ex, subjects, "RFXSTDTC", "TRTSDTC")
    doses = records[records["DOSEFL"] == "Y"]
    dated_by_ex = doses[doses["TRTSDTC"] != doses["RFXSTDTC"]]
    yield from unknown_answers(dated_by_ex, "EXOCCUR", tested="N")
    yield from impossible_dates(dated_by_ex, "EXSTDTC")
    yield from _of_subjects(
        "are in EX but have no RFXSTDTC or EXSTDTC, and do not count as treated.",
        doses[doses["TRTSDTC"] == ""],
        _UNDATED,
    )
    yield from _of_subjects(
        f"have {in_dm} and count as treated, but no record of theirs in EX is a dose, by EXOCCUR "
        "and EXSTAT.",
        records[(records["TRTSDTC"] != "") & ~records["USUBJID"].isin(doses["USUBJID"])],
        _NONE_GIVEN,
        in_dm,
    )
    yield from _only_zero(doses)
    first_day, last_day = day_spans(doses, "TRTSDTC")
    earliest, latest = day_spans(doses, "EXSTDTC")
    all_later = (earliest > last_day).groupby(doses["USUBJID"]).transform("all")
    after_no_dose = doses["USUBJID"].isin(records.loc[records["DOSEFL"] == "N", "USUBJID"])
    yield from _of_subjects(
        "have another first dose in EX than in RFXSTDTC, which is used.",
        doses[(latest < first_day) | (all_later & after_no_dose)],
        _FIRST_DIFFERS,
    )


def _strangers(subjects: pd.DataFrame, doses: pd.DataFrame) -> Iterator[DataProblem]:
    """They matter if a subject of DM has no RFXSTDTC, and so might be one of them."""
    undated = column(subjects, "USUBJID")[column(subjects, "RFXSTDTC") == ""]
    strangers = doses[~column(doses, "USUBJID").isin(column(subjects, "USUBJID"))]
    if len(strangers) and len(undated):
        hint = did_you_mean(column(strangers, "USUBJID").min(), undated)
        yield DataProblem(
            f"EX has {len(strangers)} dose(s) of subjects not in DM, so subjects may be missing "
            f"from those treated. Check USUBJID.{hint}",
            strangers,
            _STRANGERS,
            n=len(strangers),
        )


def _only_zero(doses: pd.DataFrame) -> Iterator[DataProblem]:
    """0 mg of a drug that others take is either placebo or no dose. The data do not say which."""
    amount, treatment = amount_of(doses), column(doses, "EXTRT").str.upper()
    is_active = treatment.isin(treatment[amount > 0].unique()) & (treatment != "")
    zero = (amount == 0) & is_active  # Beside a higher dose of the subject's, a 0 is no dose.
    if n := doses.loc[zero, "USUBJID"].nunique():
        treatments = ", ".join(sorted(column(doses, "EXTRT")[zero].unique()))
        yield DataProblem(
            f"{n} subject(s) have only an EXDOSE of 0 of {treatments}, which others take, and "
            'count as treated. If it was placebo, name that in EXTRT; if no dose, set EXOCCUR "N".',
            doses[zero],
            _ONLY_ZERO,
            treatments=treatments,
            n=n,
        )


def last_dose_problems(subjects: pd.DataFrame, ex: pd.DataFrame | None) -> Iterator[DataProblem]:
    """What may change the last dose. The subjects have TRTEDTC and TRTONGFL."""
    yield from impossible_dates(subjects, "RFXENDTC")
    if ex is None:
        return
    doses = ex[ex["DOSEFL"] == "Y"]
    doses = _with_subject(doses, subjects, "RFXENDTC", "RFENDTC", "TRTEDTC", "TRTONGFL")
    dated_by_ex = doses[doses["TRTEDTC"] != doses["RFXENDTC"]]
    yield from unknown_answers(dated_by_ex, "EXOCCUR", tested="N")
    yield from impossible_dates(dated_by_ex, "EXENDTC")

    has_no_end = column(doses, "EXENDTC") == ""
    ongoing = has_no_end & (doses["TRTONGFL"] == "Y")
    yield from _of_subjects(
        "have no end to their last record of EX, in it or in DM, and are taken as still on "
        "treatment. Their time counts to the latest dose in EX. To count it to the day of a data "
        "cut, set cutoff.",
        doses[ongoing],
        _ONGOING,
    )
    first_day, last_day = day_spans(doses, "TRTEDTC")
    earliest_in_dm, latest_in_dm = day_spans(doses, "RFXENDTC")
    as_in_dm = (earliest_in_dm <= last_day) & (first_day <= latest_in_dm)
    to_reference_end = has_no_end & ~as_in_dm & (first_day == day_spans(doses, "RFENDTC")[0])
    yield from _of_subjects(
        "have no end to their last record of EX, and no RFXENDTC after its start. RFENDTC is taken "
        "as their last dose.",
        doses[to_reference_end],
        _OPEN_END,
    )
    explained = doses["USUBJID"].isin(doses.loc[ongoing | to_reference_end, "USUBJID"])
    yield from _of_subjects(
        "have an RFXENDTC that is not the day of a dose in EX, which is used.",
        doses.loc[earliest_in_dm.notna() & ~as_in_dm & ~explained, ["USUBJID"]],
        _LAST_FROM_EX,
    )
    later = (day_spans(doses, "EXSTDTC")[0] > last_day) | (
        day_spans(doses, "EXENDTC")[0] > last_day
    )
    yield from _of_subjects(
        "have a dose in EX after RFXENDTC, which is used as their last dose.",
        doses[later & as_in_dm],
        _LAST_DIFFERS,
    )
