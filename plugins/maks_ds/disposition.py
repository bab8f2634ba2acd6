"""Who completed, who did not, and why."""

from collections.abc import Iterator

from maks.plugin import (
    Analysis,
    Line,
    ListingOptions,
    Page,
    Run,
    common_footnotes,
    record_listing,
    report,
)
from maks_ds.outcomes import STATUSES, DispositionOptions, Outcomes, always_shown, status_labels


@report(
    kind="table",
    title="Subject Disposition",
    needs="DS",
    examples=[
        {"by": "DSSCAT", "where": "DSSCAT = 'STUDY TREATMENT'", "pop": "SAFETY", "colby": "SEX"}
    ],
)
def ds(run: Run, options: DispositionOptions) -> Analysis:
    """Subjects who completed or discontinued, with the reasons.

    Only records with DSCAT "DISPOSITION EVENT" count, or all in a study that has none; consent and
    randomization never do. There is a block for each DSSCAT if it has several values, and for each
    EPOCH if some subject has events in several (within a DSSCAT). In a block each subject counts
    once, by the latest event (DSSTDTC, DSDTC, DSSEQ), or with DSDECOD "NO RECORD"; `where` applies
    after that. STATUS is COMPLETED if DSDECOD holds "COMPLET" with no negation (and is no complete
    response), or is in `completed`; ONGOING if it says so; UNCODED if it is blank; NO RECORD; or
    else DISCONTINUED, with a warning if it is no known reason.

    An outcome of screening is never that of the study. If a subject went on to be randomized or
    dosed, it is left out; a completed screening counts only in a block of its own. A subject who is
    left without an event in that way is ONGOING. So is one whose study had not ended by `cutoff`.

    Results: the variables of the blocks and DSDECOD, with n and pct of N. The same for `variable`
    STATUS with its value in `level`, and DSDECOD _ALL_.
    """
    outcomes, labels = Outcomes(run, options), status_labels(run)
    run.footnote(common_footnotes.PERCENT_OF_N)

    def lines(page: Page) -> Iterator[Line]:
        for keys, heading in outcomes.blocks(page):
            indent = 1 if heading else 0
            if heading:
                yield Line(heading, block=True)
            for status in STATUSES:
                cell = {**keys, "variable": "STATUS", "level": status}
                if status in always_shown(run) or any(page.values("n", cell)):
                    yield Line(labels[status], "{n} ({pct})", cell, indent)
                if status != "DISCONTINUED":
                    continue
                for reason in outcomes.reasons(page, keys):
                    cell = {**keys, "DSDECOD": reason}
                    if any(page.values("n", cell)):
                        yield Line(page.show("DSDECOD", reason), "{n} ({pct})", cell, indent + 1)

    stub = run.say("Disposition") + ", n (%)"
    results = outcomes.count(run.denominators)
    return Analysis(results, outcomes.records, lambda page: page.table(stub, lines(page)))


@report(
    kind="listing",
    title="Disposition by Subject",
    needs="DS",
    examples=[
        {
            "vars": "DSSCAT DSDECOD DSTERM DSSTDTC DSSTDY TRTEDTC",
            "where": "DSCAT = 'DISPOSITION EVENT' and DSDECOD ne 'COMPLETED'",
            "t1": "Subjects Who Discontinued",
        }
    ],
)
def ds_listing(run: Run, options: ListingOptions) -> Analysis:
    """Each subject's milestones and disposition events, by date.

    A usual variable that is empty throughout is left out. Results: a row for each record of DS,
    with `stat` "records".
    """
    return record_listing(run, "DS", options, "DSSTDTC DSSTDY DSCAT DSSCAT EPOCH DSDECOD DSTERM")
