"""Subjects with adverse events, by term."""

from maks.plugin import Analysis, IncidenceOptions, Run, emergent_events, incidence_table, report


@report(
    kind="table",
    title="Treatment-Emergent Adverse Events by System Organ Class and Preferred Term",
    pop="TREATED",
    needs="AE",
    levels="AEBODSYS AEDECOD",
)
def ae(run: Run, options: IncidenceOptions) -> Analysis:
    """Subjects with treatment-emergent adverse events, by organ class and preferred term.

    A subject counts once in each row, and every event counts. Uncoded events have a row of their
    own.
    """
    events = emergent_events(run, "AE", options.levels)
    return incidence_table(run, events, options, run.say("Any adverse event"))
