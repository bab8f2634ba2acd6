"""Deaths, wherever the study recorded them."""

from collections.abc import Sequence

import pandas as pd

from maks.plugin import (
    MISSING,
    Analysis,
    Comparison,
    Footnote,
    Line,
    MissingDataError,
    Options,
    Page,
    Run,
    Split,
    Table,
    common_footnotes,
    deaths_among,
    option,
    report,
    step,
)
from maks.steps import count_levels

_DEATH_SOURCES = Footnote(
    "ae.death_sources",
    "A death counts if any of {domains} records it, whenever it occurred.",
    "varying",
)


class DeathOptions(Options):
    reference: str = option("", "The arm against which to give risk differences and Fisher's p.")


@step(version=2, needs="USUBJID")
def find_deaths(
    subjects: pd.DataFrame, sources: Sequence[str], records: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    """Keep the subjects who are in any of the records of death, once for each fatal term.

    Each source gets a Y/N flag, as INDM. DTHTERM is that of AE; empty without a fatal event.
    """
    deaths = subjects.assign(DEATH="Y")
    terms = deaths[["USUBJID"]].head(0).assign(DTHTERM="")
    for source, found in zip(sources, records, strict=True):
        known = deaths["USUBJID"].isin(found["USUBJID"])
        deaths[f"IN{source}"] = known.map({True: "Y", False: "N"}).astype("str")
        if source == "AE":
            terms = found.loc[found["DTHTERM"] != "", ["USUBJID", "DTHTERM"]]
    deaths = deaths[(deaths[[f"IN{source}" for source in sources]] == "Y").any(axis=1)]
    return deaths.merge(terms.drop_duplicates(), how="left").fillna({"DTHTERM": ""})


@report(
    kind="table",
    title="Deaths",
    pop="TREATED",
    examples=[{"reference": "PBO", "total": False, "pop": "ASSIGNED"}],
)
def ae_deaths(run: Run, options: DeathOptions) -> Analysis:
    """Deaths according to every domain, reconciled, with the fatal events.

    A subject has died if any of these says so: DM (DTHFL, DTHDTC); DS (DSDECOD); an adverse event,
    emergent or not (AEOUT, AESDTH, AETOXGR 5, AEDTHDTC, or a term such as "SUDDEN DEATH"); a
    clinical event of CE, likewise; a record of DD; the survival status in SS. An impossible date
    proves nothing, and nor does a record that was not done or did not occur. Sources that disagree
    on the death or its date give a warning. `where` and `code` apply to the subjects.

    Results are `n` and `pct` of N. `variable` DEATH has all deaths at `level` "Y"; INDM, INDS, INAE
    and INDD divide them into "Y" and "N" by whether that domain records the death, and so do INCE
    and INSS if theirs records any. DTHTERM has as `level` the AEDECOD, else AETERM, of each fatal
    event, and _MISSING_ for a death without one.
    """
    subjects = run.records("DM")
    recorded = deaths_among(run, subjects)
    found = {domain: recorded.found[domain] for domain in recorded.recording()}
    if not found:
        raise MissingDataError(
            "The study has no DTHFL, DTHDTC, DSDECOD, AEOUT or AESDTH, nor another record of death."
        )
    deaths = run.step(find_deaths, recorded.subjects, list(found), list(found.values()))
    flags = {f"IN{source}": source for source in found}
    variables = ["DEATH", *flags]
    if "AE" in found:
        variables.append("DTHTERM")
    levels = {flag: ["Y"] for flag in flags}
    counts = run.step(count_levels, deaths, run.denominators, variables, levels=levels)
    run.footnote(_DEATH_SOURCES, domains=", ".join(found))
    run.footnote(common_footnotes.COUNTED_ONCE)
    comparison = Comparison(run, options.reference)

    sources = {
        "DM": run.say("Recorded with the demographics (DM)"),
        "DS": run.say("Recorded as disposition (DS)"),
        "AE": run.say("Recorded as a fatal adverse event (AE)"),
        "CE": run.say("Recorded as a clinical event (CE)"),
        "DD": run.say("Recorded with the details of death (DD)"),
        "SS": run.say("Recorded as survival status (SS)"),
    }

    def line(label: str, variable: str, level: str = "Y", indent: int = 1) -> Line:
        return Line(label, "{n} ({pct})", {"variable": variable, "level": level}, indent)

    def layout(page: Page) -> Table:
        lines = [line(run.say("All deaths"), "DEATH", indent=0)]
        lines += [line(sources[domain], flag) for flag, domain in flags.items()]
        terms = [
            line(run.say("None recorded") if term == MISSING else term, "DTHTERM", term)
            for term in page.levels("level", {"variable": "DTHTERM"})
        ]
        terms = [term for term in terms if any(page.values("n", term.keys))]
        terms.sort(key=lambda term: (term.keys["level"] == MISSING, -page.frequency(term.keys)))
        if terms:
            lines += [Line(run.say("Fatal adverse event"), block=True), *terms]
        return page.table("", lines, [Split("n (%)")], comparison.columns(page))

    return Analysis([counts, *comparison.results(counts)], deaths, layout)
