"""How long subjects were treated, and with how much."""

from collections.abc import Iterator, Sequence

import pandas as pd

from maks.plugin import (
    MISSING,
    Analysis,
    Categories,
    DataProblem,
    Footnote,
    Line,
    ListingOptions,
    Numbers,
    Page,
    Run,
    common_footnotes,
    dose_records,
    option,
    record_listing,
    report,
    stat_lines,
    step,
)
from maks.steps import count_levels, fill_empty_columns, gen_stats
from maks_ex.doses import DAYS_IN_PERIODS, VARIABLES, DoseOptions, days_spanned

DRUG = ["EXTRT", "EXDOSU"]
DAYS_A_YEAR = 365.25

_DURATION = Footnote(
    "ex.duration", "Duration: days from first to last dose, both included, with any interruptions."
)
NO_DOSING_RECORD = Footnote(
    "ex.no_dosing_record", "Subjects without a record of dosing count in N only.", "finding"
)
_DAILY_DOSE = Footnote(
    "ex.daily_dose", "Daily dose: cumulative dose over the days from first to last dose."
)
_ZERO_DOSES = Footnote(
    "ex.zero_doses", "A dose of 0 of a treatment that the subject took is no dose.", "finding"
)
_NO_DOSES = Footnote("ex.no_doses", "Doses are not shown for {names}: none is above 0.", "finding")


@step(needs="USUBJID ASTDT AENDT DAYS AMOUNT {*by}")
def total_exposure(doses: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """One record for each subject, treatment and unit, with CUMDOSE and the daily dose AVGDOSE.

    TRTDUR and TRTYEARS are the subject's, over all treatments.
    """
    subject = list(dict.fromkeys(["USUBJID", *by]))
    keys = list(dict.fromkeys([*subject, *DRUG]))
    doses = doses.assign(TRTDUR=days_spanned(doses, subject), SPAN=days_spanned(doses, keys))
    groups = doses.sort_values("AMOUNT").groupby(keys, dropna=False)
    totals = groups[["TRTDUR", "SPAN"]].max()
    totals["CUMDOSE"] = groups["AMOUNT"].sum().where(groups["AMOUNT"].count() == groups.size())
    totals["AVGDOSE"] = totals["CUMDOSE"] / totals.pop("SPAN")
    return totals.assign(TRTYEARS=totals["TRTDUR"] / DAYS_A_YEAR).reset_index()


@step(needs="USUBJID {*by}")
def once_per_subject(df: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Keep one record of each subject, for the variables that are the same on all of them."""
    return df.drop_duplicates(["USUBJID", *by], ignore_index=True)


def category_lines(page: Page, name: str, label: str) -> Iterator[Line]:
    yield Line(f"{label}, n (%)", block=True)
    for level in page.levels("level", {"variable": name}):
        cell = {"variable": name, "level": level}
        if level != MISSING or any(page.values("n", cell)):
            yield Line(page.show(name, level), "{n} ({pct})", cell, 1)


class ExposureOptions(DoseOptions):
    durations: Numbers = option((30, 90, 180), "The days at which a new category begins.")


@report(
    kind="table",
    title="Extent of Exposure",
    pop="TREATED",
    needs="EX",
    examples=[{"durations": "28 84 168", "colvar": "ACTARMCD", "pop": "SAFETY", "total": False}],
)
def ex(run: Run, options: ExposureOptions) -> Analysis:
    """Duration of treatment and its categories, subject-years, and cumulative and daily dose.

    The rules of dosing say which records of EX are doses, and give the days and the number of
    doses of each. TRTDUR is the days from a subject's first dose to the last, both included,
    whatever the interruptions; TRTYEARS is that over 365.25. CUMDOSE sums EXDOSE times doses (else
    EXDOSTOT times days) for each subject, EXTRT and EXDOSU, and is missing if any part is. AVGDOSE
    is CUMDOSE over the days from that treatment's first dose to its last.

    Results: `variable` TRTDUR, and by EXTRT and EXDOSU also CUMDOSE and AVGDOSE, with n, nmiss,
    mean, sd, se, median, q1, q3, min and max; TRTYEARS with sum; DURCAT with a `level` such as <30,
    30-<90 or >=180, n and pct of N. A treatment with no dose above 0 is in the results only. A
    subject without a record of dosing counts in N only, and not as missing.
    """
    categories = Categories("durations", options.durations)
    run.footnote(_DURATION)
    if run.parameters.periods:
        run.footnote(DAYS_IN_PERIODS)

    def derive(records: pd.DataFrame) -> pd.DataFrame:
        doses = dose_records(run, records, options.frequency, options.open_end)
        if (doses["DOSEFL"] == "N").any():
            doses = run.select(doses, "DOSEFL = 'Y'")
            run.footnote(_ZERO_DOSES)
        absent = run.subjects[~run.subjects["USUBJID"].isin(doses["USUBJID"])]
        if len(absent) and len(doses):
            message = f"EX has no dose for {len(absent)} subject(s); they count in N only."
            run.warn(DataProblem(message, absent, NO_DOSING_RECORD))
        return doses

    doses = run.records("EX", "EXSTDTC", optional=VARIABLES, derive=derive)
    if doses.empty:
        return Analysis([], doses, lambda page: [])
    totals = categories.add(run, run.step(total_exposure, doses, run.groups), "TRTDUR", "DURCAT")
    categories.describe(run, "DURCAT", run.say("Duration of Treatment (days)"))
    subjects, sizes = run.step(once_per_subject, totals, run.groups), run.denominators
    summaries = [
        run.step(gen_stats, subjects, ["TRTDUR"], run.groups, totals=run.totals),
        run.step(gen_stats, totals, ["CUMDOSE", "AVGDOSE"], run.by(*DRUG), totals=run.totals),
    ]
    results = [
        *(run.step(fill_empty_columns, summary, sizes) for summary in summaries),
        run.step(gen_stats, subjects, ["TRTYEARS"], run.groups, totals=run.totals, stats=["sum"]),
        run.step(count_levels, subjects, sizes, ["DURCAT"], levels={"DURCAT": categories.levels}),
    ]
    drugs = _drugs_shown(run, totals)
    run.footnote(common_footnotes.PERCENT_OF_N)

    def lines(page: Page) -> Iterator[Line]:
        yield Line(run.label("DURCAT"), block=True)
        yield from stat_lines(run, "nxsmqr", {"variable": "TRTDUR"}, 0)
        yield Line(run.say("Total Subject-Years"), "{sum:1}", {"variable": "TRTYEARS"}, 1)
        yield from category_lines(page, "DURCAT", run.label("DURCAT"))
        yield from _dose_lines(run, page, totals, drugs)

    return Analysis(results, totals, lambda page: page.table("", lines(page)))


def _drugs_shown(run: Run, totals: pd.DataFrame) -> list[tuple[str, str]]:
    dosed = totals.loc[totals["CUMDOSE"] > 0, DRUG].drop_duplicates()
    if len(twice := dosed[dosed["EXTRT"].duplicated()]):
        run.warn(f"{twice['EXTRT'].min()} has doses in several units, which are summed apart.")
    if len(dosed):
        run.footnote(_DAILY_DOSE)
    at_zero = totals.loc[totals["CUMDOSE"] == 0, "EXTRT"]
    if others := sorted(set(at_zero) - set(dosed["EXTRT"]) - {""}):
        run.footnote(_NO_DOSES, names=", ".join(others))
    return sorted(zip(dosed["EXTRT"], dosed["EXDOSU"], strict=True))


def _dose_lines(
    run: Run, page: Page, totals: pd.DataFrame, drugs: Sequence[tuple[str, str]]
) -> Iterator[Line]:
    labels = {"CUMDOSE": run.say("Cumulative Dose"), "AVGDOSE": run.say("Mean Daily Dose")}
    for treatment, unit in run.or_sample(drugs, drugs[:1]):
        drug = {"EXTRT": treatment or MISSING, "EXDOSU": unit or MISSING}
        own = totals[(totals["EXTRT"] == treatment) & (totals["EXDOSU"] == unit)]
        for name, label in labels.items():
            keys = {**drug, "variable": name}
            on_this_page = all(drug.get(key, value) == value for key, value in page.keys.items())
            if not on_this_page or not any(page.values("n", keys)):
                continue
            heading = f"{label}: {page.show('EXTRT', treatment)}" if treatment else label
            yield Line(f"{heading} ({unit})" if unit else heading, block=True)
            yield from stat_lines(run, "nxsmr", keys, _decimals(own[name]))


def _decimals(values: pd.Series) -> int:
    """None for whole numbers, else enough for three digits of a usual value."""
    known = values[values > 0]
    if (known == known.round()).all():
        return 0
    return len([limit for limit in (100, 10, 1, 0.1, 0.01) if known.median() < limit])


@report(
    kind="listing",
    title="Study Treatment by Subject",
    pop="TREATED",
    needs="EX",
    examples=[
        {
            "vars": "EXTRT EXDOSE EXDOSU EXSTDTC EXENDTC EXADJ",
            "where": "EXADJ is not missing",
            "t1": "Dose Changes",
        }
    ],
)
def ex_listing(run: Run, options: ListingOptions) -> Analysis:
    """Each record of dosing, by subject and date, as collected.

    A usual variable that is empty throughout is left out. Results: a row for each record of EX,
    with `stat` "records".
    """
    usual = (
        "EXTRT EXOCCUR EXDOSE EXDOSTXT EXDOSU EXDOSFRQ EXROUTE EXSTDTC EXSTDY EXENDTC EXENDY EXADJ"
    )
    return record_listing(run, "EX", options, usual)
