"""The study's own reports, written as the release's docs/plugins.md shows."""

import maks_ae
import numpy as np
import pandas as pd

from maks.plugin import Analysis, Line, Options, Run, emergent_events, option, report, step
from maks.steps import count_flags

ae_mild = maks_ae.ae.variant(
    "ae_mild",
    title="Mild Treatment-Emergent Adverse Events",
    purpose="Subjects with mild treatment-emergent adverse events.",
    where="AESEV = 'MILD'",
    levels="AEDECOD",
    fixed={"events": False},
)


class ManyOptions(Options):
    at_least: int = option(3, "The number of events from which a subject counts.")


@step(version=1, needs="USUBJID")
def flag_many(events: pd.DataFrame, at_least: int) -> pd.DataFrame:
    """Flag the events of subjects who have at least this many (MANYFL)."""
    count = events.groupby("USUBJID")["USUBJID"].transform("size")
    return events.assign(MANYFL=np.where(count >= at_least, "Y", "N"))


@report(kind="table", title="Subjects with Many Adverse Events", pop="TREATED", needs="AE")
def ae_many(run: Run, options: ManyOptions) -> Analysis:
    """Subjects with at least a given number of treatment-emergent adverse events."""
    events = run.step(flag_many, emergent_events(run), options.at_least)
    counts = run.step(count_flags, events, run.denominators, ["MANYFL"])
    run.footnote("Each record of AE is one event.")
    label = run.say("At least {n} events", n=options.at_least)
    lines = [Line(label, "{n} ({pct})", {"variable": "MANYFL", "level": "Y"})]
    return Analysis([counts], events, lambda page: page.table(run.say("Subjects, n (%)"), lines))


def maks_vat():
    return [{"vname": "SEX", "domain": "DM", "tlabel": "Sex at Birth"}]
