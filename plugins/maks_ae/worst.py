"""Adverse events by a subject's worst severity, and strongest relationship to treatment."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from maks.plugin import (
    MISSING,
    Analysis,
    Comparison,
    DataProblem,
    Footnote,
    Incidence,
    IncidenceOptions,
    Line,
    MissingDataError,
    Name,
    Page,
    Run,
    Split,
    Table,
    emergent_events,
    option,
    report,
)
from maks.steps import choose_worst, count_worst
from maks_ae.meanings import (
    CausalityOptions,
    answers,
    collected,
    first_values,
    flag_related,
    scale,
    with_values,
    worded,
)

_WORST_COUNTS = Footnote(
    "ae.worst_counts",
    "A subject is counted once in each row, at the highest of: {order}. Percentages are of N.",
    "varying",
)
_RANK_UNKNOWN = Footnote(
    "ae.rank_unknown",
    "The rank of {name} {values} is unknown, and is taken as the lowest.",
    "finding",
)


class SeverityOptions(IncidenceOptions):
    scale: Name = option("", "The variable of severity; by default AESEV, else AETOXGR.")


class RelationOptions(CausalityOptions, IncidenceOptions):
    pass


@report(
    kind="table",
    title="Treatment-Emergent Adverse Events by Maximum Severity",
    pop="TREATED",
    needs="AE",
    levels="AEBODSYS AEDECOD",
    events=False,
    examples=[{"scale": "AETOXGR", "levels": "AEDECOD", "min_pct": 5, "total": False}],
)
def ae_severity(run: Run, options: SeverityOptions) -> Analysis:
    """Subjects with treatment-emergent adverse events, at their worst severity or grade.

    The results of `ae`, and for each of its rows `n` and `pct` with the scale as `variable` and
    its value as `level`. A subject counts once in a row, at the worst value there; as _MISSING_
    only if none of their events there has one. So the levels add up to the row. The order is mild,
    moderate, severe, life threatening, fatal, or that of the grades; for another scale, list all
    its values in STUDYVAT, the worst last.
    """
    names = [options.scale] if options.scale else ["AESEV", "AETOXGR"]
    required = [*options.levels, options.scale] if options.scale else options.levels
    events = emergent_events(run, "AE", required, optional=names)
    names = [name for name in names if name in events]
    if not names:
        raise MissingDataError("AE has no variable AESEV or AETOXGR. Name another in scale.")
    name = next((name for name in names if answers(events, name)), names[0])
    if name == "AETOXGR":
        run.title("Treatment-Emergent Adverse Events by Maximum Toxicity Grade")
    collected(run, events, name)
    return _worst_table(run, events, options, {name: _rising(run, events, name)})


@report(
    kind="table",
    title="Treatment-Emergent Adverse Events by Strongest Relationship to Treatment",
    pop="TREATED",
    needs="AE.AEREL",
    levels="AEBODSYS AEDECOD",
    events=False,
    examples=[{"related": "PROBABLY RELATED; RELATED", "levels": "AEDECOD", "min_pct": 10}],
)
def ae_relation(run: Run, options: RelationOptions) -> Analysis:
    """Subjects with treatment-emergent adverse events, at their strongest relationship.

    As `ae_severity`, with AEREL as `variable`, in the order none, unlikely, possible, probable,
    definite, however the study spells them. `variable` RELFL has the `level` "Y" for subjects with
    a related event in the row (possible or stronger, or as in `related`), and "N" for the others.
    """
    events = emergent_events(run, "AE", [*options.levels, "AEREL"])
    scales = {"AEREL": _rising(run, events, "AEREL")}
    if collected(run, events, "AEREL"):
        events, scales["RELFL"] = flag_related(run, events, options), ["N", "Y"]
    return _worst_table(run, events, options, scales)


def _rising(run: Run, events: pd.DataFrame, name: str) -> list[str]:
    """The events' values, the worst last.

    A known scale keeps its order, since a STUDYVAT may well display the worst first.
    """
    attributes = run.attributes(name)
    found = attributes.sort(answers(events, name))
    known, listed = scale(name), [value.upper() for value in attributes.expected]
    unknown = [value for value in found if value.upper() not in known]
    if unknown and all(value.upper() in listed for value in found):
        return found
    if unknown:
        values = first_values(unknown)
        run.warn(
            DataProblem(
                f"The rank of {name} {values} is unknown, and is taken as the lowest. "
                f"List all values of {name} in STUDYVAT, the worst last.",
                with_values(events, name, unknown),
                _RANK_UNKNOWN,
                shown=name,
                name=name,
                values=values,
            )
        )
    return unknown + sorted(set(found) - set(unknown), key=lambda v: (known.index(v.upper()), v))


def _worst_table(
    run: Run, events: pd.DataFrame, options: IncidenceOptions, scales: Mapping[str, Sequence[str]]
) -> Analysis:
    name, order = next(iter(scales.items()))
    run.footnote(
        _WORST_COUNTS,
        order=" < ".join([run.say("Missing"), *(worded(run, name, value) for value in order)]),
    )
    incidence = Incidence(run, events, options, scales=[name])
    worst = run.step(choose_worst, incidence.records, run.denominators, scales, incidence.rows)
    counts = run.step(count_worst, worst, run.denominators, incidence.counts, incidence.rows)
    comparison = Comparison(run, options.reference)
    depth = max(len(incidence.rows), 1)

    def lines(page: Page) -> Iterator[Line]:
        levels = [(name, v, page.show(name, v)) for v in [*page.sort(name, order), MISSING]]
        if "RELFL" in scales:
            levels.append(("RELFL", "Y", run.say("Counted as related")))
        for term in incidence.lines(page, run.say("Any adverse event")):
            yield term._replace(block=True)
            for variable, level, label in levels:
                keys = {**term.keys, "variable": variable, "level": level}
                if any(page.values("n", keys)) or (not term.keys and level != MISSING):
                    yield Line(label, term.template, keys, depth)

    def layout(page: Page) -> Table:
        splits = [Split("n (%)")]
        if options.events:
            splits.append(Split(run.say("Events"), template="{events}"))
        stub = f"{incidence.stub}\n{'  ' * depth}{run.label(name)}".lstrip("\n")
        return page.table(stub, lines(page), splits, comparison.columns(page))

    results = [incidence.counts, counts]
    results += [part for counted in results for part in comparison.results(counted)]
    return Analysis(results, incidence.records, layout, worst)
