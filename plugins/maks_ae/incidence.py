"""Subjects with adverse events, by term."""

import pandas as pd

from maks.plugin import (
    Analysis,
    DataProblem,
    Footnote,
    IncidenceOptions,
    Notice,
    Run,
    emergent_events,
    incidence_table,
    report,
)
from maks_ae.meanings import CRITERIA, collected, flag_meaning, spellings

_GROUPINGS = {
    "Skin reactions": "RASH; HIVES; ITCHING",
    "Low pressure": "LOW BLOOD PRESSURE; FAINTING",
}

_DISCONTINUATION = Footnote(
    "ae.discontinuation", "Discontinuation: the action taken (AEACN) was to withdraw the drug."
)
_CRITERIA_DISAGREE = Footnote(
    "ae.criteria_disagree",
    "Serious: as in AESER. {n} other event(s) meet a criterion of seriousness.",
    "finding",
)


@report(
    kind="table",
    title="Treatment-Emergent Adverse Events by System Organ Class and Preferred Term",
    pop="TREATED",
    needs="AE",
    levels="AEBODSYS AEDECOD",
    examples=[
        {"reference": "PBO", "sort_by": "HIGH", "events": False, "total": False, "te_days": 30},
        {"where": "AESEV = 'SEVERE'", "colby": "SEX", "events": False, "t2": "Severe Events"},
        {"groupings": _GROUPINGS, "t1": "Treatment-Emergent Adverse Events of Special Interest"},
    ],
)
def ae(run: Run, options: IncidenceOptions) -> Analysis:
    """Subjects with treatment-emergent adverse events, by organ class and preferred term.

    An event is emergent unless its dates prove that it began before the first dose; `te_days`,
    `te_worsening` and `te_flag` change that. Uncoded events have a row of their own.

    Results have a key for each of the `levels`, _ALL_ in the rows above it and _MISSING_ if
    uncoded. `n` counts subjects, once in each row; `pct` is 100 n / N; `events` counts records.
    `min_pct` keeps the terms that reach it, unrounded, in some column. With `groupings` the keys
    are TERMGRP and the innermost level. With `reference`, each other arm has `rd`, its `pct` less
    the reference's, with Newcombe's score limits `lcl` and `ucl`, and Fisher's two-sided `p`.
    """
    events = emergent_events(run, "AE", options.levels)
    return incidence_table(run, events, options, run.say("Any adverse event"))


@report(
    kind="table",
    title="Common Treatment-Emergent Adverse Events",
    pop="TREATED",
    needs="AE",
    levels="AEDECOD",
    min_pct=5,
    events=False,
    examples=[{"min_pct": 8, "reference": "PBO", "sort_by": "HIGH", "total": False}],
)
def ae_common(run: Run, options: IncidenceOptions) -> Analysis:
    """Preferred terms that at least 5% of the subjects of some arm had.

    Rules and results are those of `ae`, with the key AEDECOD alone. A term is kept if its unrounded
    percentage is at least `min_pct` in some column. The first row counts all terms.
    """
    events = emergent_events(run, "AE", options.levels)
    return incidence_table(run, events, options, run.say("Any adverse event"))


@report(
    kind="table",
    title="Serious Treatment-Emergent Adverse Events",
    pop="TREATED",
    needs="AE.AESER",
    levels="AEBODSYS AEDECOD",
    examples=[{"reference": "PBO", "sort": "alphabetical", "events": False, "total": False}],
)
def ae_serious(run: Run, options: IncidenceOptions) -> Analysis:
    """Subjects with serious treatment-emergent adverse events, by organ class and term.

    Rules and results are those of `ae`, for the events with AESER = "Y". An event that meets a
    criterion such as AESHOSP without that is not counted, and gives a warning.
    """
    events = emergent_events(run, "AE", [*options.levels, "AESER"], optional=CRITERIA)
    if not collected(run, events, "AESER"):
        return _unknown(run, events)
    serious = run.select(flag_serious(run, events), "SERFL = 'Y'")
    return incidence_table(run, serious, options, run.say("Any serious adverse event"))


@report(
    kind="table",
    title="Treatment-Emergent Adverse Events Leading to Discontinuation of Treatment",
    pop="TREATED",
    needs="AE.AEACN",
    levels="AEBODSYS AEDECOD",
    examples=[{"levels": "AEDECOD", "reference": "PBO", "events": False, "total": False}],
)
def ae_discontinuation(run: Run, options: IncidenceOptions) -> Analysis:
    """Subjects whose treatment was withdrawn for an adverse event, by organ class and term.

    Rules and results are those of `ae`, for the events with AEACN = "DRUG WITHDRAWN" or a synonym.
    Where AEACN is empty throughout there are no counts, and the page says so; `ds` then shows who
    left for an adverse event.
    """
    events = emergent_events(run, "AE", [*options.levels, "AEACN"])
    if not collected(run, events, "AEACN"):
        return _unknown(run, events)
    run.footnote(_DISCONTINUATION)
    events = flag_meaning(run, events, "WDRAWFL", "AEACN", "withdrawn")
    overall = run.say("Any adverse event leading to discontinuation")
    return incidence_table(run, run.select(events, "WDRAWFL = 'Y'"), options, overall)


def flag_serious(run: Run, events: pd.DataFrame) -> pd.DataFrame:
    """Add SERFL, and warn where the criteria contradict it."""
    events = flag_meaning(run, events, "SERFL", "AESER", "yes")
    criteria = events.loc[events["SERFL"] == "N", [name for name in CRITERIA if name in events]]
    met = criteria[criteria.isin(spellings("yes")).any(axis=1)]
    if len(met):
        names = ", ".join(name for name in met.columns if met[name].isin(spellings("yes")).any())
        message = f"{len(met)} event(s) meet a criterion ({names}) but are not serious by AESER."
        run.warn(DataProblem(message, events.loc[met.index]))
        run.footnote(_CRITERIA_DISAGREE, n=len(met))
    return events


def _unknown(run: Run, events: pd.DataFrame) -> Analysis:
    notice = Notice(run.say("The data do not tell which events belong in this table."))
    return Analysis([], events, lambda page: notice)
