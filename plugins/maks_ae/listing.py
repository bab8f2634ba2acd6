"""The listing of adverse events."""

from maks.plugin import (
    Analysis,
    Names,
    Options,
    Run,
    emergent_events,
    listing_table,
    option,
    report,
)
from maks_ae.meanings import answers

_USUAL = "AEDECOD AETERM AESTDTC AEENDTC TRTEMFL AESEV AETOXGR AESER AEREL AEACN AEOUT"


class EventListingOptions(Options):
    vars: Names = option((), "The variables after the subject, in place of the usual ones.")
    emergent: bool = option(False, "List only treatment-emergent events.")


@report(
    kind="listing",
    title="Adverse Events",
    pop="TREATED",
    needs="AE",
    examples=[
        {
            "where": "AESER = 'Y'",
            "emergent": True,
            "vars": "AGE SEX AEDECOD AESTDY AEENDY AESHOSP AESLIFE AEREL AEOUT",
            "t1": "Serious Adverse Events",
        }
    ],
)
def ae_listing(run: Run, options: EventListingOptions) -> Analysis:
    """Every adverse event, by arm, subject and start date.

    TRTEMFL is "Y" for an event that `ae` counts. Of the usual variables, those that the study lacks
    or leaves empty are not shown, nor is AETOXGR beside AESEV. Results have a row for each record,
    with the variables shown as keys and the `stat` "records".
    """
    usual = _USUAL.split()
    events = emergent_events(run, "AE", options.vars, optional=usual, only=options.emergent)
    filled = [name for name in usual if answers(events, name)]
    filled = [name for name in filled if name != "AETOXGR" or "AESEV" not in filled]
    shown = ["USUBJID", *(options.vars or filled)]
    return listing_table(run, events, shown, order=["USUBJID", "AESTDTC", "AESEQ"])
