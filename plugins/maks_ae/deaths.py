"""Deaths, wherever the study recorded them."""

from collections.abc import Iterator, Sequence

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
    option,
    report,
    step,
)
from maks.steps import count_levels
from maks_ae.meanings import flag_values, spellings
from maks_ae.overview import flag_fatal

_DEATH_SOURCES = Footnote(
    "ae.death_sources", "A death counts if any of {domains} records it, whenever it occurred."
)


class DeathOptions(Options):
    reference: str = option("", "The arm against which to give risk differences and Fisher's p.")


@step(needs="USUBJID")
def find_deaths(
    subjects: pd.DataFrame, sources: Sequence[str], records: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    """Keep the subjects who are in any of the records of death, once for each fatal term.

    Each source gets a Y/N flag, as INDM. DTHTERM is AEDECOD, else AETERM; empty without an event.
    """
    deaths = subjects.assign(DEATH="Y")
    terms = deaths[["USUBJID"]].head(0).assign(DTHTERM="")
    for source, found in zip(sources, records, strict=True):
        known = deaths["USUBJID"].isin(found["USUBJID"])
        deaths[f"IN{source}"] = known.map({True: "Y", False: "N"}).astype("str")
        if source == "AE":
            terms = found[["USUBJID"]].assign(DTHTERM="UNCODED")
            for name in ("AETERM", "AEDECOD"):
                if name in found:
                    terms["DTHTERM"] = found[name].where(found[name] != "", terms["DTHTERM"])
    deaths = deaths[(deaths[[f"IN{source}" for source in sources]] == "Y").any(axis=1)]
    return deaths.merge(terms.drop_duplicates(), how="left").fillna({"DTHTERM": ""})


@report(
    kind="table",
    title="Deaths",
    pop="TREATED",
    examples=[{"reference": "PBO", "total": False, "pop": "ASSIGNED"}],
)
def ae_deaths(run: Run, options: DeathOptions) -> Analysis:
    """Deaths according to DM, DS and AE, reconciled, with the fatal events.

    A subject has died if DM has DTHFL = "Y" or a DTHDTC, DS has DSDECOD = "DEATH", or any adverse
    event, emergent or not, has AEOUT = "FATAL" or AESDTH = "Y". Sources that disagree give a
    warning. `where` and `code` apply to the subjects.

    Results are `n` and `pct` of N. `variable` DEATH has all deaths at `level` "Y"; INDM, INDS and
    INAE divide them into "Y" and "N" by whether that domain records the death. DTHTERM has as
    `level` the AEDECOD, else AETERM, of each fatal event, and _MISSING_ for a death without one.
    """
    subjects = run.records("DM", optional="DTHFL DTHDTC")
    found = dict(_records_of_death(run, subjects))
    if not found:
        raise MissingDataError("The study has no DTHFL, DTHDTC, DSDECOD, AEOUT or AESDTH.")
    deaths = run.step(find_deaths, subjects, list(found), list(found.values()))
    flags = {f"IN{source}": source for source in found}
    for flag, source in flags.items():
        if lacking := sorted(set(deaths.loc[deaths[flag] == "N", "USUBJID"])):
            run.warn(
                f"{len(lacking)} death(s) are not recorded in {source}: {', '.join(lacking[:5])}."
            )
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


def _records_of_death(run: Run, subjects: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    signs = {"DTHFL": "DTHFL in ('Y', 'YES')", "DTHDTC": "DTHDTC is not missing"}
    if where := " or ".join(sign for name, sign in signs.items() if name in subjects):
        yield "DM", run.select(subjects, where)
    if run.has("DS", "DSDECOD"):
        ds = run.lookup("DS", "DSDECOD")
        ds = run.step(flag_values, ds, "FATALFL", "DSDECOD", list(spellings("fatal")))
        yield "DS", run.select(ds, "FATALFL = 'Y'")
    if run.has("AE", "AEOUT") or run.has("AE", "AESDTH"):
        events = run.lookup("AE", optional="AEOUT AESDTH AEDECOD AETERM")
        yield "AE", run.select(flag_fatal(run, events), "FATALFL = 'Y'")
