"""What subjects took, against what was planned."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from maks.plugin import (
    Analysis,
    Categories,
    DataProblem,
    Footnote,
    Line,
    MaksError,
    MissingDataError,
    Notice,
    Numbers,
    Page,
    Phrases,
    Run,
    common_footnotes,
    did_you_mean,
    dose_records,
    filled,
    option,
    report,
    stat_lines,
    step,
)
from maks.steps import count_levels, fill_empty_columns, gen_stats, iso_to_datetime
from maks_ex.doses import DAYS_IN_PERIODS, VARIABLES, DoseOptions, days_spanned
from maks_ex.exposure import NO_DOSING_RECORD, category_lines
from maks_ex.returns import SETTLED_ONLY, keep_settled

_MEASURES = r"(?i)[mµunk]?g|mcg|[mcd]?l|m?mol|iu"

_BY_RETURNS = Footnote(
    "ex.by_returns",
    "Compliance: amount dispensed less amount returned, in percent of that planned from first to "
    "last dose.",
)
_PLANNED_UNITS = Footnote(
    "ex.planned_units",
    "Planned, unless stated: one unit for each dose at the first dosing frequency.",
)
_BY_DOSES = Footnote(
    "ex.by_doses", "Compliance: recorded dosing in percent of that planned from first to last dose."
)
_PLANNED_DOSES = Footnote(
    "ex.planned_doses",
    "Planned, unless stated: a dose of any amount at the first dosing frequency.",
)
_ZERO_IS_PLANNED = Footnote(
    "ex.zero_is_planned",
    "Days recorded with a dose of 0 count as planned and not taken.",
    "finding",
)
_PLANNED_AMOUNTS = Footnote("ex.planned_amounts", "Planned: {amounts}.")
_COMPLIANCE_MISSING = Footnote(
    "ex.compliance_missing",
    "Missing: an amount, return or date is lacking, or treatments are mixed.",
    "finding",
)


def planned_amounts(records: pd.DataFrame, planned: Mapping[str, float]) -> pd.Series:
    """The planned daily amount of each record's treatment (TRTA), else arm; "" stands for any."""
    treatments = pd.Series(records.get("TRTA", np.nan), records.index).map(planned)
    arms = pd.Series(records.get("ARMCD", ""), records.index).map(planned)
    amounts = treatments.astype("float64").fillna(arms.astype("float64"))
    return amounts.fillna(planned.get("", np.nan))


@step(needs="USUBJID ASTDT PERDAY")
def add_first_frequency(
    records: pd.DataFrame, into: pd.DataFrame, by: Sequence[str] = ()
) -> pd.DataFrame:
    """Give `into` the variable PLANFREQ: the doses a day of its `by` group's first record."""
    keys = [name for name in dict.fromkeys(["USUBJID", *by]) if name in records and name in into]
    first = records.sort_values(["ASTDT", "PERDAY"]).drop_duplicates(keys)
    per_day = into[keys].merge(first[[*keys, "PERDAY"]], how="left")["PERDAY"]
    return into.assign(PLANFREQ=per_day.astype("float64").set_axis(into.index))


def dosing_days(df: pd.DataFrame) -> pd.Series:
    """The days from the first dose to the last, both included."""
    dosing = iso_to_datetime(df[["TRTSDTC", "TRTEDTC"]], "TRTSDTC", "FIRST")
    dosing = iso_to_datetime(dosing, "TRTEDTC", "LAST")
    days: pd.Series = (dosing["LAST"].dt.normalize() - dosing["FIRST"].dt.normalize()).dt.days + 1.0
    return days


@step(needs="USUBJID {*by}", calls=[iso_to_datetime])
def add_days_of_periods(da: pd.DataFrame, periods: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Add DOSEDAYS: the days of dosing, summed over the periods of a subject and `by` group.

    No day after the latest TRTEDTC of the records counts.
    """
    keys = ["USUBJID", *by]
    periods = periods.join(da.groupby(keys)["TRTEDTC"].max().rename("LAST"), on=keys, how="inner")
    periods["TRTEDTC"] = periods["TRTEDTC"].mask(
        periods["LAST"] < periods["TRTEDTC"], periods["LAST"]
    )
    periods["DOSEDAYS"] = dosing_days(periods).clip(lower=0)
    groups = periods.groupby(keys)["DOSEDAYS"]
    days = groups.sum().where(groups.count() == groups.size())
    return da.join(days, on=keys)


@step(version=2, needs="USUBJID AMOUNT NDOSES DOSEFL PLANFREQ {*by}")
def compliance_by_doses(
    doses: pd.DataFrame, by: Sequence[str], planned: Mapping[str, float]
) -> pd.DataFrame:
    """One record for each subject: TAKEN, EXPECTED and their percentage COMPLY, from EX."""
    keys = list(dict.fromkeys(["USUBJID", *by]))
    daily, days = planned_amounts(doses, planned), days_spanned(doses, keys)
    paused = doses["DOSEFL"] == "N"
    doses = doses.assign(
        TAKEN=doses["AMOUNT"].where(daily > 0, doses["NDOSES"].mask(paused, 0.0)),
        EXPECTED=(daily * days).where(daily > 0, np.ceil((doses["PLANFREQ"] * days).round(9))),
        KIND=doses["EXTRT"] + "|" + doses["EXDOSU"],
    )
    groups = doses.sort_values("TAKEN").groupby(keys, dropna=False)
    known = (groups["TAKEN"].count() == groups.size()) & (groups["KIND"].nunique() == 1)
    taken, expected = groups["TAKEN"].sum().where(known), groups["EXPECTED"].max()
    totals = {"TAKEN": taken, "EXPECTED": expected, "COMPLY": 100 * taken / expected}
    return pd.DataFrame(totals).reset_index()


@step(needs="USUBJID DATESTCD TRTSDTC TRTEDTC {result} {*by}", calls=[iso_to_datetime])
def compliance_by_returns(
    da: pd.DataFrame, result: str, by: Sequence[str], planned: Mapping[str, float]
) -> pd.DataFrame:
    """One record for each subject: TAKEN, EXPECTED and their percentage COMPLY, from DA."""
    keys = list(dict.fromkeys(["USUBJID", *by]))
    da = da[da["DATESTCD"].isin(["DISPAMT", "RETAMT", "LOSTAMT"])]
    unit = "DAORRESU" if result == "DAORRES" else "DASTRESU"
    texts = da.reindex(columns=["DACAT", "DASCAT", unit, "DAREFID"], fill_value="").astype("str")
    days = da["DOSEDAYS"] if "DOSEDAYS" in da else dosing_days(da)
    daily, returned = planned_amounts(da, planned), da["DATESTCD"] == "RETAMT"
    by_frequency = np.ceil((days * da.get("PLANFREQ", np.nan)).round(9))
    # Kits are matched to their returns only where the returns name them.
    named = (returned & (texts["DAREFID"] != "")).groupby(da["USUBJID"]).transform("any")
    kits = [da["USUBJID"], texts["DAREFID"].where(named, "")]
    amounts = pd.to_numeric(da[result], errors="coerce")
    da = da.assign(
        TAKEN=amounts.where(da["DATESTCD"] == "DISPAMT", -amounts),
        EXPECTED=(daily * days).where(daily > 0, by_frequency).where(days > 0),
        KIND=texts["DACAT"] + "|" + texts["DASCAT"] + "|" + texts[unit],
        BACK=returned.groupby(kits).transform("any"),
    )
    groups = da.sort_values("TAKEN").groupby(keys, dropna=False)
    known = (groups["TAKEN"].count() == groups.size()) & (groups["KIND"].nunique() == 1)
    taken, expected = groups["TAKEN"].sum(), groups["EXPECTED"].max()
    taken = taken.where(known & groups["BACK"].all() & (taken >= 0))
    totals = {"TAKEN": taken, "EXPECTED": expected, "COMPLY": 100 * taken / expected}
    return pd.DataFrame(totals).reset_index()


class ComplianceOptions(DoseOptions):
    source: Literal["auto", "DA", "EX"] = option("auto", "By default DA, if it has the amounts.")
    planned: Phrases = option(
        (), 'The planned amount a day, in the unit of DA or EX: "2", or "LOW=50; HIGH=100".'
    )
    cuts: Numbers = option((80, 120), "The limits of the categories, in percent.")


@report(
    kind="table",
    title="Treatment Compliance",
    pop="TREATED",
    examples=[
        {"source": "EX", "planned": "LOW=50; HIGH=100", "cuts": "80 90 110", "pop": "SAFETY"}
    ],
)
def ex_compliance(run: Run, options: ComplianceOptions) -> Analysis:
    """Compliance in percent, and its categories: from drug accountability, or else from dosing.

    COMPLY is 100 times taken over expected. From DA, taken is DISPAMT less RETAMT and LOSTAMT, and
    expected is `planned` times the days from first to last dose, both included. From EX, taken is
    the cumulative dose of `ex`, and expected is `planned` times its duration. For an arm with no
    `planned` above 0, expected is the days times the doses a day of the subject's first EXDOSFRQ,
    rounded up: one unit of DA is one dose, and EX gives the number of doses whatever their amount
    (an interruption, recorded as a dose of 0, is planned and not taken). If nothing is planned and
    EX records no missed dose, the page says that the data do not tell, and there are no results.

    With `periods`, `planned` may name treatments (TRTA) as well as arms, in a table by period.

    COMPLY is missing if an amount is; if nothing, or not each DAREFID, was returned; if more was
    returned than dispensed; or if the subject has several treatments, DACAT, DASCAT or units. With
    `cutoff`, DA counts up to the last return: drug that a subject still holds is left out.

    Results: `variable` COMPLY with n, nmiss, mean, sd, se, median, q1, q3, min and max; COMPCAT
    with a `level` such as <80, 80-120 (both included) or >120, n and pct of N.
    """
    categories, planned = Categories("cuts", options.cuts, closed=True), _planned(run, options)
    accounted = run.has_test("DA", "DISPAMT") and run.has_test("DA", "RETAMT")
    if options.source == "DA" and not accounted:
        raise MissingDataError("The study has no DA with the tests DISPAMT and RETAMT.")
    if run.parameters.periods:
        run.footnote(DAYS_IN_PERIODS)
    source = _from_da if accounted and options.source != "EX" else _from_ex
    subjects = source(run, options, planned)
    if subjects.empty:
        return Analysis([], subjects, lambda page: [])
    if source is _from_ex and _only_repeats_ex(run, subjects, planned):
        return _cannot_tell(run, subjects)
    _review(run, subjects, options.cuts, source is _from_da and bool(run.parameters.cutoff))
    subjects, sizes = categories.add(run, subjects, "COMPLY", "COMPCAT"), run.denominators
    categories.describe(run, "COMPCAT", run.say("Compliance (%)"))
    summary = run.step(gen_stats, subjects, ["COMPLY"], run.groups, totals=run.totals)
    results = [
        run.step(fill_empty_columns, summary, sizes),
        run.step(count_levels, subjects, sizes, ["COMPCAT"], levels={"COMPCAT": categories.levels}),
    ]

    def lines(page: Page) -> Iterator[Line]:
        yield Line(run.label("COMPCAT"), block=True)
        yield from stat_lines(run, "nxsmqr", {"variable": "COMPLY"}, 0)
        yield from category_lines(page, "COMPCAT", run.label("COMPCAT"))

    return Analysis(results, subjects, lambda page: page.table("", lines(page)))


def _from_da(run: Run, options: ComplianceOptions, planned: dict[str, float]) -> pd.DataFrame:
    optional = "DASTRESN DASTRESC DAORRES DASTRESU DAORRESU DACAT DASCAT DAREFID ARMCD"
    if run.parameters.cutoff:
        optional += " DADTC ONGODTC"
    da = run.records("DA", "DATESTCD TRTSDTC TRTEDTC", optional=optional)
    if run.parameters.cutoff:
        run.footnote(SETTLED_ONLY)
    if "ONGODTC" in da:
        da = run.step(keep_settled, da)
    if da.empty:
        return da
    results = filled(da, ["DASTRESN", "DASTRESC", "DAORRES"])
    if not results:
        raise MissingDataError("DA has no result in DASTRESN, DASTRESC or DAORRES.")
    run.footnote(_BY_RETURNS)
    if not (planned_amounts(da, planned) > 0).all():
        name = "DAORRESU" if results[0] == "DAORRES" else "DASTRESU"
        units = set(da[name]) if name in da else set()
        if measures := sorted(unit for unit in units if re.fullmatch(_MEASURES, unit)):
            raise MissingDataError(
                f"DA is in {measures[0]}, and there is no planned amount a day. Give it in planned."
            )
        run.footnote(_PLANNED_UNITS)
        if run.has("EX", "EXSTDTC"):
            ex = run.lookup("EX", "EXSTDTC", optional=VARIABLES)
            doses = dose_records(run, ex, options.frequency, options.open_end)
            da = run.step(add_first_frequency, doses, da, _period_groups(run))
    if run.parameters.periods:
        da = _with_days_of_periods(run, da)
    return run.step(compliance_by_returns, da, results[0], run.groups, planned)


def _period_groups(run: Run) -> list[str]:
    names = ("APERIOD", "APERIODC", "TRTA") if run.parameters.periods else ()
    return [name for name in run.groups if name in names]


def _with_days_of_periods(run: Run, da: pd.DataFrame) -> pd.DataFrame:
    """What is left of a period is often returned in the next, so a date cannot place it."""
    variable, by = run.parameters.periods, _period_groups(run)
    if (by or run.parameters.aperiod) and not filled(da, [variable]):
        raise MissingDataError(
            f"Compliance by period needs {variable} in DA, to tell which period a return is of. "
            'Add it, or set source="EX".'
        )
    return run.step(add_days_of_periods, da, run.lookup("DM", "APERIOD"), by)


def _from_ex(run: Run, options: ComplianceOptions, planned: dict[str, float]) -> pd.DataFrame:
    def derive(records: pd.DataFrame) -> pd.DataFrame:
        doses = dose_records(run, records, options.frequency, options.open_end)
        return run.step(add_first_frequency, doses, doses, _period_groups(run))

    doses = run.records("EX", "EXSTDTC", optional=[*VARIABLES, "ARMCD"], derive=derive)
    subjects = run.step(compliance_by_doses, doses, run.groups, planned)
    placebo = (
        (doses["DOSEFL"] == "Y") & (doses["AMOUNT"] == 0) & (planned_amounts(doses, planned) > 0)
    )
    if placebo.any():
        run.warn(
            f"{doses.loc[placebo, 'EXTRT'].iloc[0]} is recorded with a dose of 0, so none of the "
            "planned amount counts as taken. Give it 0 in planned, to count its doses."
        )
    if not _only_repeats_ex(run, subjects, planned):
        run.footnote(_BY_DOSES)
        if not (planned_amounts(doses, planned) > 0).all():
            run.footnote(_PLANNED_DOSES)
        if (doses["DOSEFL"] == "N").any():
            run.footnote(_ZERO_IS_PLANNED)
    return subjects


def _only_repeats_ex(run: Run, subjects: pd.DataFrame, planned: Mapping[str, float]) -> bool:
    """Whether EX was compared with itself: nothing is planned, and it records no missed dose."""
    known = subjects["COMPLY"].dropna().round(6)
    return run.or_sample(not planned and len(known) > 0 and bool((known == 100).all()), False)


def _cannot_tell(run: Run, subjects: pd.DataFrame) -> Analysis:
    message = (
        "Compliance is not shown: EX records no missed dose, and there is nothing to compare it "
        "with. Give the amount a day in planned, or add DA."
    )
    run.warn(DataProblem(message, lacks_data=True))
    notice = run.say(
        "The data do not tell compliance: there is no planned dose to compare the recorded dosing "
        "with."
    )
    return Analysis([], subjects.assign(COMPLY=math.nan), lambda page: Notice(notice))


def _planned(run: Run, options: ComplianceOptions) -> dict[str, float]:
    arms = {str(code).upper(): str(code) for code in run.subjects.get("ARMCD", [])}
    treatments = list(run.lookup("DM", "TRTA")["TRTA"].unique()) if run.parameters.periods else []
    arms |= {name.upper(): name for name in treatments}
    planned, worded = {}, []
    for entry in options.planned:
        arm, _, amount = (part.strip() for part in entry.rpartition("="))
        value = float(amount) if re.fullmatch(r"\d+(\.\d+)?", amount) else math.nan
        if math.isnan(value):
            raise MaksError(
                f'planned has "{entry}". Give a number, or ARMCD=number; with ; between.'
            )
        if arm and arm.upper() not in arms:
            problem = f'planned names "{arm}", which is no ARMCD in the population.'
            problem += did_you_mean(arm, arms.values())
            run.refuse(MaksError(f"{problem} Use: {', '.join(sorted(arms.values()))}."))
        code = arms.get(arm.upper(), arm) if arm else ""
        planned[code] = value
        name = (
            run.attributes("TRTA" if code in treatments else "ARMCD").show(code) + ": "
            if code
            else ""
        )
        worded.append(name + run.say("{amount} a day", amount=value))
    if planned.keys() & set(treatments):
        _require_one_treatment(run)
    if planned:
        run.footnote(_PLANNED_AMOUNTS, amounts="; ".join(worded))
    return planned


def _require_one_treatment(run: Run) -> None:
    """One expected amount is worked out for each subject in a column, so it needs one treatment."""
    periods = run.lookup("DM", "APERIOD")
    treatments = periods.groupby(["USUBJID", *_period_groups(run)])["TRTA"].nunique()
    if (treatments > 1).any():
        run.refuse(
            MaksError(
                "planned names treatments, but subjects have several in one column. Set "
                "colvar = TRTA or aperiod, or give one amount for all."
            )
        )


def _review(run: Run, subjects: pd.DataFrame, cuts: Sequence[float], awaits_returns: bool) -> None:
    if subjects["EXPECTED"].isna().all():
        run.refuse(
            MissingDataError(
                "There is no planned dose: EX has no regular EXDOSFRQ, or the dates of dosing are "
                "incomplete. Give the amount a day in planned, or set frequency."
            )
        )
    if len(unknown := subjects[subjects["COMPLY"].isna()]):
        message = (
            f"Compliance is missing for {unknown['USUBJID'].nunique()} subject(s): an amount, "
            "return or date is lacking, or they have several treatments or units (choose one with "
            "where)."
        )
        run.warn(DataProblem(message, unknown, _COMPLIANCE_MISSING))
    if subjects["USUBJID"].nunique() < run.subjects["USUBJID"].nunique() and not awaits_returns:
        run.footnote(NO_DOSING_RECORD)
    known = subjects["COMPLY"].dropna()
    if len(known) and len(cuts) > 1 and known.median() > cuts[-1]:
        run.warn(f"Median compliance is above {cuts[-1]:g}%. Check the amount a day in planned.")
    run.footnote(common_footnotes.PERCENT_OF_N)
