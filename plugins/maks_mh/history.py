"""The table and the listing of medical history."""

from maks.plugin import (
    Analysis,
    IncidenceOptions,
    Names,
    Options,
    Run,
    incidence_table,
    listing_table,
    option,
    report,
    term_records,
)

_LISTED = "MHCAT MHBODSYS MHDECOD MHTERM MHOCCUR MHSTDTC MHENDTC MHENRF MHENRTPT"


class HistoryListingOptions(Options):
    vars: Names = option((), "The variables after the subject, in place of the usual ones.")


@report(
    kind="table",
    title="Medical History",
    needs="MH",
    events=False,
    examples=[{"where": "MHCAT ne 'PRIMARY DIAGNOSIS'", "min_pct": 5, "sort": "alphabetical"}],
)
def mh(run: Run, options: IncidenceOptions) -> Analysis:
    """Subjects with a medical history, by organ class and preferred term.

    Every record counts, except a condition that was asked about and not answered with MHOCCUR =
    "Y". The keys are MHBODSYS (else MHSOC, if either has values) and MHDECOD (MHTERM where nothing
    is coded), or `levels`. The statistics are those of `ae`.
    """
    history, levels = term_records(run, "MH", options.levels)
    return incidence_table(run, history, options, run.say("Any medical history"), levels)


@report(
    kind="listing",
    title="Medical History",
    needs="MH",
    examples=[{"vars": "AGE SEX MHDECOD MHSTDTC", "where": "MHENRTPT = 'ONGOING'"}],
)
def mh_listing(run: Run, options: HistoryListingOptions) -> Analysis:
    """Every record of medical history, by arm, subject and start date.

    Of the usual variables, those that the study lacks or leaves empty are not shown. Results have a
    row for each record, with the variables shown as keys and the `stat` "records".
    """
    history = run.records("MH", options.vars, optional=f"{_LISTED} MHSEQ")
    usual = [name for name in _LISTED.split() if name in history and (history[name] != "").any()]
    shown = ["USUBJID", *(options.vars or usual)]
    if "MHOCCUR" not in shown and "MHOCCUR" in usual:
        shown.append("MHOCCUR")  # without it, a denied condition would read as present
    return listing_table(run, history, shown, order=["USUBJID", "MHSTDTC", "MHSEQ"])
