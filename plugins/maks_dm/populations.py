"""How many subjects there are: in each population, and at each site."""

import re
from collections.abc import Iterator, Sequence

import pandas as pd

from maks.plugin import (
    Analysis,
    Line,
    Names,
    Options,
    Page,
    Run,
    common_footnotes,
    option,
    report,
    step,
)
from maks.steps import count_flags, count_subjects


@step(needs="USUBJID")
def flag_members(
    subjects: pd.DataFrame, populations: Sequence[pd.DataFrame], names: Sequence[str]
) -> pd.DataFrame:
    """Add a flag for each population, which is "Y" for its subjects."""
    for name, members in zip(names, populations, strict=True):
        others = pd.Series(subjects.get(name, "N"), subjects.index, dtype="str").fillna("")
        others = others.mask(others != "", "N")
        subjects = subjects.assign(
            **{name: others.mask(subjects["USUBJID"].isin(members["USUBJID"]), "Y")}
        )
    return subjects


class PopulationOptions(Options):
    vars: Names = option((), "The populations, in display order; by default all.")


@report(
    kind="table",
    title="Analysis Populations",
    needs="DM",
    examples=[{"vars": "ITT SAFETY PPROT ELDERLY", "colby": "SEX", "total": False}],
)
def dm_populations(run: Run, options: PopulationOptions) -> Analysis:
    """Subjects in each analysis population.

    By default: ASSIGNED, TREATED, every variable of DM or SUPPDM that holds only Y and N (but
    DTHFL and RACE…), and each pop.NAME of DEFSTUDY.TXT; with `pop` ALL, that too. Only subjects of
    `pop` count. Results: `variable` is the population and `level` is Y, with n and pct of N.
    """
    populations = run.populations(options.vars)
    if run.parameters.pop == "ALL" and not options.vars:
        populations = run.populations(["ALL"]) | populations
    names = list(populations)
    subjects = run.records(
        "DM", derive=lambda dm: run.step(flag_members, dm, list(populations.values()), names)
    )
    counts = run.step(count_flags, subjects, run.denominators, names)
    run.footnote(common_footnotes.PERCENT_OF_N)
    built_in = {
        "ALL": run.say("All Subjects"),
        "ASSIGNED": run.say("Assigned to an Arm"),
        "TREATED": run.say("Treated"),
    }

    def label(name: str) -> str:
        own = re.sub(r"(?i)( population)?( flag)?$", "", run.label(name, "DM"), count=1)
        return built_in.get(name) or own or name

    lines = [Line(label(name), "{n} ({pct})", {"variable": name, "level": "Y"}) for name in names]
    stub = run.say("Population") + ", n (%)"
    return Analysis([counts], subjects, lambda page: page.table(stub, lines))


class SiteOptions(Options):
    levels: Names = option((), "The rows, outermost first; by default COUNTRY and SITEID.")


@report(
    kind="table",
    title="Subjects by Country and Site",
    needs="DM",
    examples=[{"levels": "SITEID", "pop": "SAFETY", "colby": "SEX", "t1": "Subjects by Site"}],
)
def dm_sites(run: Run, options: SiteOptions) -> Analysis:
    """Subjects by country and site.

    Without COUNTRY, by site alone. Results: COUNTRY and SITEID, with n and pct of N; a country's
    own row has SITEID _ALL_.
    """
    usual = ["COUNTRY", "SITEID"] if run.has("DM", "COUNTRY") else ["SITEID"]
    levels = options.levels or usual
    subjects = run.records("DM", levels)
    rows = [name for name in levels if name not in run.groups]
    counts = run.step(count_subjects, subjects, run.denominators, rows)
    run.footnote(common_footnotes.PERCENT_OF_N)
    if "COUNTRY" not in levels:
        run.title("Subjects by Site")

    def lines(page: Page, keys: dict[str, str]) -> Iterator[Line]:
        depth = len(keys)
        if depth == len(rows):
            return
        for value in page.levels(rows[depth], keys):
            inner = {**keys, rows[depth]: value}
            if any(page.values("n", inner)):
                block = depth == 0 and len(rows) > 1
                yield Line(page.show(rows[depth], value), "{n} ({pct})", inner, depth, block)
                yield from lines(page, inner)

    stub = "\n".join("  " * depth + run.label(name) for depth, name in enumerate(rows)) + ", n (%)"
    only = [Line(run.say("All Subjects"), "{n} ({pct})")]
    return Analysis([counts], subjects, lambda p: p.table(stub, list(lines(p, {})) or only))
