"""Subjects with protocol deviations."""

from maks.plugin import (
    Analysis,
    IncidenceOptions,
    ListingOptions,
    Run,
    filled,
    incidence_table,
    record_listing,
    report,
)


@report(
    kind="table",
    title="Protocol Deviations",
    needs="DV",
    examples=[
        {
            "levels": "DVDECOD",
            "where": "DVCAT = 'MAJOR'",
            "sort": "alphabetical",
            "t1": "Major Protocol Deviations",
        }
    ],
)
def dv(run: Run, options: IncidenceOptions) -> Analysis:
    """Subjects with protocol deviations, by category and coded term.

    Every record of DV counts, whatever its date. The rows are DVCAT and DVDECOD, as far as they
    have values; with neither, DVTERM. Results: the variables of the rows, with n (subjects, once
    in each row), pct of N and events (records); a row above others has _ALL_ for theirs.
    """
    records = run.records("DV", options.levels, optional="DVCAT DVDECOD DVTERM")
    levels = filled(records, ["DVCAT", "DVDECOD"]) or filled(records, ["DVTERM"])
    return incidence_table(run, records, options, run.say("Any protocol deviation"), levels)


@report(
    kind="listing",
    title="Protocol Deviations by Subject",
    needs="DV",
    examples=[{"vars": "SITEID DVDECOD DVTERM DVSTDTC PPROT", "where": "DVCAT = 'MAJOR'"}],
)
def dv_listing(run: Run, options: ListingOptions) -> Analysis:
    """Each protocol deviation, by subject and date.

    A usual variable that is empty throughout is left out. Results: a row for each record of DV,
    with `stat` "records".
    """
    usual = "DVSTDTC DVSTDY DVENDTC EPOCH DVCAT DVSCAT DVDECOD DVTERM"
    return record_listing(run, "DV", options, usual)
