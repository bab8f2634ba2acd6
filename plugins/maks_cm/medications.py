"""The table and the listing of medications."""

from typing import Literal

import pandas as pd

from maks.plugin import (
    Analysis,
    IncidenceOptions,
    Names,
    Options,
    Run,
    common_footnotes,
    filled,
    incidence_table,
    listing_table,
    option,
    report,
    term_records,
)
from maks.steps import flag_period

_LISTED = (
    "CMDECOD CMTRT CMOCCUR CMINDC CMDOSE CMDOSU CMDOSFRQ CMROUTE CMSTDTC CMENDTC PREFL ONTRTFL"
)


class MedicationOptions(IncidenceOptions):
    period: Literal["concomitant", "prior", "all"] = option(
        "concomitant", "The medications taken during treatment, before it, or at any time."
    )


class MedicationListingOptions(Options):
    vars: Names = option((), "The variables after the subject, in place of the usual ones.")


@report(
    kind="table",
    title="Concomitant Medications",
    pop="TREATED",
    needs="CM",
    events=False,
    examples=[{"period": "prior", "min_pct": 5, "sort": "alphabetical", "pop": "ASSIGNED"}],
)
def cm(run: Run, options: MedicationOptions) -> Analysis:
    """Subjects with concomitant or prior medications, by drug class and medication.

    A medication is prior unless its dates prove a start on or after the first dose. It is
    concomitant unless they prove an end before the first dose or a start after the day of the
    last. So it can be both. The relative timing variables, such as CMSTRF, narrow a missing or
    partial date. One that was asked about counts only with CMOCCUR = "Y".

    The keys are CMCLAS (if it has values) and CMDECOD (CMTRT where nothing is coded), or `levels`.
    The statistics are those of `ae`.
    """
    if options.period == "prior":
        run.title("Prior Medications")
        _warn_of_periods(run)
    elif options.period == "all":
        run.title("Prior and Concomitant Medications")
    medications, levels = term_records(run, "CM", options.levels, options.period)
    return incidence_table(run, medications, options, run.say("Any medication"), levels)


def _warn_of_periods(run: Run) -> None:
    by_period = run.parameters.aperiod or {"TRTA", "APERIOD", "APERIODC"} & set(run.groups)
    if run.parameters.periods and by_period:
        run.warn(
            "A medication is prior to a later period only if it may have gone on into that period. "
            "For all medications before the study, do not divide the table by period."
        )


@report(
    kind="listing",
    title="Prior and Concomitant Medications",
    pop="TREATED",
    needs="CM",
    examples=[{"where": "PREFL = 'N'", "vars": "CMCLAS CMDECOD CMINDC CMSTDY CMENDY"}],
)
def cm_listing(run: Run, options: MedicationListingOptions) -> Analysis:
    """Every medication record, by arm, subject and start date.

    PREFL and ONTRTFL are "Y" where its dates make it prior and concomitant, as in `cm`. Of the
    usual variables, those that the study lacks or leaves empty are not shown. Results have a row
    for each record, with the variables shown as keys and the `stat` "records".
    """

    def derive(records: pd.DataFrame) -> pd.DataFrame:
        return run.step(flag_period, records) if "CMSTDTC" in records else records

    wanted = [*_LISTED.split(), "CMSEQ", *run.names("CM").relative_timing, "RFSTDTC", "RFENDTC"]
    required = [*options.vars, "TRTSDTC", "TRTEDTC"]
    records = run.records("CM", required, optional=wanted, derive=derive)
    usual = filled(records, _LISTED.split())
    shown = ["USUBJID", *(options.vars or usual)]
    if "CMOCCUR" not in shown and "CMOCCUR" in usual:
        shown.append("CMOCCUR")  # without it, a denied medication would read as taken
    labels = {"PREFL": run.say("Prior"), "ONTRTFL": run.say("Concomitant")}
    if "PREFL" in shown:
        run.footnote(common_footnotes.PRIOR)
    if "ONTRTFL" in shown:
        run.footnote(common_footnotes.CONCOMITANT)
    # The names of drugs are long words, and two columns of them would overrun the page.
    stacked = ["CMTRT"] if not options.vars and "CMDECOD" in shown else []
    order = ["USUBJID", "CMSTDTC", "CMSEQ"]
    return listing_table(run, records, shown, order=order, labels=labels, stacked=stacked)
