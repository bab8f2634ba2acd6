"""The overview of adverse events."""

import pandas as pd

from maks.plugin import (
    Analysis,
    Comparison,
    Line,
    Page,
    Run,
    Split,
    Table,
    common_footnotes,
    emergent_events,
    flag_fatal,
    option,
    report,
)
from maks.steps import count_flags
from maks_ae.incidence import flag_serious
from maks_ae.meanings import (
    CRITERIA,
    CausalityOptions,
    answers,
    collected,
    flag_meaning,
    flag_related,
    flag_values,
    spellings,
)


class OverviewOptions(CausalityOptions):
    reference: str = option("", "The arm against which to give risk differences and Fisher's p.")
    events: bool = option(True, "Show the number of records beside that of subjects.")


@report(
    kind="table",
    title="Overview of Treatment-Emergent Adverse Events",
    pop="TREATED",
    needs="AE",
    examples=[{"reference": "PBO", "missing_related": True, "events": False, "total": False}],
)
def ae_overview(run: Run, options: OverviewOptions) -> Analysis:
    """Subjects with any, severe, related, serious and fatal events, and actions taken.

    Events are emergent as in `ae`. Results have `level` "Y", the statistics of `ae`, and as
    `variable`: ANYFL; SEVFL (AESEV severe or worse); GRADE3FL (AETOXGR 3 or more); RELFL (AEREL
    possible or stronger, or as in `related`); SERFL (AESER = "Y"); SDTHFL, SLIFEFL, SHOSPFL,
    SDISABFL, SCONGFL and SMIEFL (serious, and AESDTH and so on is "Y"); RELSERFL (related and
    serious); WDRAWFL, INTERFL and REDUCFL (AEACN: withdrawn, interrupted, dose or rate reduced);
    FATALFL (fatal as in `ae_deaths`). A row whose variable is absent or empty is left out.
    """
    wanted = ["AESEV", "AETOXGR", "AEREL", "AESER", "AEACN", "AEOUT", *CRITERIA]
    wanted += ["AEDTHDTC", "AEDECOD"]
    events = _flagged(run, emergent_events(run, optional=wanted), options)
    lines = [line for line in _lines(run) if line.keys["variable"] in events]
    flags = [line.keys["variable"] for line in lines]
    counts = run.step(count_flags, events, run.denominators, flags)
    run.footnote(common_footnotes.COUNTED_ONCE)
    comparison = Comparison(run, options.reference)

    def layout(page: Page) -> Table:
        splits = [Split("n (%)")]
        if options.events:
            splits.append(Split(run.say("Events"), template="{events}"))
        return page.table("", lines, splits, comparison.columns(page))

    return Analysis([counts, *comparison.results(counts)], events, layout)


def _flagged(run: Run, events: pd.DataFrame, options: OverviewOptions) -> pd.DataFrame:
    events = run.flag(events, "ANYFL", "USUBJID is not missing")
    if answers(events, "AETOXGR"):
        events = flag_meaning(run, events, "GRADE3FL", "AETOXGR", "high grade")
    if answers(events, "AESEV") or ("GRADE3FL" not in events and collected(run, events, "AESEV")):
        events = flag_meaning(run, events, "SEVFL", "AESEV", "severe", "high grade")
    if collected(run, events, "AEREL"):
        events = flag_related(run, events, options)
    if collected(run, events, "AESER"):
        events = flag_serious(run, events)
        for name in (name for name in CRITERIA if answers(events, name)):
            flag = f"{name[2:]}FL"
            events = flag_meaning(run, events, flag, name, "yes")
            events = run.flag(events, flag, f"SERFL = 'Y' and {flag} = 'Y'")
        if "RELFL" in events:
            events = run.flag(events, "RELSERFL", "SERFL = 'Y' and RELFL = 'Y'")
    if collected(run, events, "AEACN"):
        actions = {"WDRAWFL": "withdrawn", "INTERFL": "interrupted", "REDUCFL": "reduced"}
        for flag, action in actions.items():
            events = flag_meaning(run, events, flag, "AEACN", action)
    flagged = flag_fatal(run, events)
    is_recorded = (flagged["FATALFL"] == "Y").any() or answers(events, "AESDTH")
    if not is_recorded and not collected(run, events, "AEOUT"):
        return events
    # The analysis data also show what each of the two usual sources says.
    for name, meaning in (("AEOUT", "fatal"), ("AESDTH", "yes")):
        if name in flagged:
            flagged = run.step(flag_values, flagged, f"{name}FL", name, list(spellings(meaning)))
    return flagged


def _lines(run: Run) -> list[Line]:
    def line(flag: str, label: str, indent: int = 0, block: bool = False) -> Line:
        return Line(label, "{n} ({pct})", {"variable": flag, "level": "Y"}, indent, block)

    return [
        line("ANYFL", run.say("Any adverse event")),
        line("SEVFL", run.say("Severe"), 1),
        line("GRADE3FL", run.say("Grade 3 or higher"), 1),
        line("RELFL", run.say("Related to treatment"), 1),
        line("SERFL", run.say("Any serious adverse event"), block=True),
        *(line(f"{name[2:]}FL", run.label(name, "AE"), 1) for name in CRITERIA),
        line("RELSERFL", run.say("Any related serious adverse event")),
        line("WDRAWFL", run.say("Any adverse event leading to discontinuation"), block=True),
        line("INTERFL", run.say("Any adverse event leading to interruption")),
        line("REDUCFL", run.say("Any adverse event leading to dose reduction")),
        line("FATALFL", run.say("Any fatal adverse event"), block=True),
    ]
