"""Whole listings of a domain or of the subjects, with the options `vars` and `sort`."""

from maks._host.report import Analysis
from maks._host.run import Run
from maks._input.settings.options import Names, Options, option
from maks._tables.characteristics import Characteristics
from maks._tables.listing import listing_table
from maks._tables.usual_variables import filled, usual_order, usual_variables


class ListingOptions(Options):
    vars: Names = option((), "The variables to list after the subject, in place of the usual ones.")
    sort: Names = option((), "The variables to sort by; by default subject and date.")


def record_listing(run: Run, domain: str, options: ListingOptions, usual: str = "") -> Analysis:
    """A row for each record: the user's variables, or those of the `usual` that have a value."""
    wanted = list(options.vars) or usual.split() or usual_variables(domain)
    order = list(options.sort) or ["USUBJID", *usual_order(domain)]
    records = run.records(domain, [*options.vars, *options.sort], optional=[*wanted, *order])
    shown = list(options.vars) or filled(records, wanted, "" if usual else domain)
    return listing_table(run, records, ["USUBJID", *shown], order=order)


def subject_listing(run: Run, options: ListingOptions, usual: str) -> Analysis:
    """A row for each subject, in the same manner. A test code stands for its baseline value."""
    wanted = list(options.vars) or usual.split()
    subjects = Characteristics(run, [*options.vars, *options.sort], optional=wanted)
    records = subjects.records
    shown = list(options.vars) or filled(records, wanted)
    labelled = list(shown)
    if "AGE" in shown and "AGEU" in records and len(set(records["AGEU"]) - {""}) > 1:
        shown.insert(shown.index("AGE") + 1, "AGEU")
        labelled.remove("AGE")
    labels = {name: subjects.label(name) for name in labelled}
    decimals = {name: subjects.decimals(name) for name in labelled if subjects.is_numeric(name)}
    return listing_table(
        run, records, ["USUBJID", *shown], order=options.sort, labels=labels, decimals=decimals
    )
