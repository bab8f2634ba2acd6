"""The flow of subjects through the study."""

from collections.abc import Mapping

from maks.plugin import Analysis, Figure, Footnote, MaksError, Page, Run, report
from maks.steps import count_levels, count_population
from maks_ds.diagram import Entry, Flow
from maks_ds.outcomes import (
    NO_RECORD,
    STATUSES,
    DispositionOptions,
    Outcomes,
    always_shown,
    status_labels,
)

Keys = Mapping[str, str]
ASSIGNED, NOT_ASSIGNED = {"ASSIGNED": "Y"}, {"ASSIGNED": "N"}

_FLOW_NUMBERS = Footnote("ds.flow_numbers", "Numbers are of subjects. Treated: with a first dose.")


@report(
    kind="figure",
    title="Flow of Subjects",
    pop="ALL",
    needs="DS",
    examples=[{"by": "DSSCAT", "where": "DSSCAT = 'STUDY PARTICIPATION'", "t2": "CONSORT Diagram"}],
)
def ds_consort(run: Run, options: DispositionOptions) -> Analysis:
    """A CONSORT diagram: subjects screened, assigned, treated, completed and discontinued.

    Every subject of the population counts as screened. Assigned and treated are the populations
    of those names; blocks, statuses and reasons are those of `ds`. Subjects who were not assigned
    are shown with the reasons of the block in which most of them have an event.

    Results: those of `ds`, with the further key ASSIGNED (Y or N); a row with DSDECOD and the
    blocks at _ALL_ counts all such subjects. `variable` TREATED has `level` Y or N.
    """
    outcomes = Outcomes(run, options, ["ASSIGNED", "TREATED"])
    if varying := [name for name in run.groups if name not in run.subjects or name == "ASSIGNED"]:
        raise MaksError(f"ds_consort cannot have columns or pages by {varying[0]}. Use another.")
    if run.subjects["USUBJID"].duplicated().any():
        raise MaksError("ds_consort follows each subject in one column, so it cannot be by period.")
    results = []
    # The top of the diagram is over all arms, whether or not tables have a total.
    for by in dict.fromkeys([run.groups, tuple(run.parameters.pageby)]):
        sizes = run.step(count_population, run.subjects, list(by))
        results += outcomes.count(sizes, ["ASSIGNED"])
        levels = {"TREATED": ["Y", "N"]}
        results.append(
            run.step(count_levels, outcomes.records, sizes, ["TREATED"], ["ASSIGNED"], levels)
        )
    run.footnote(_FLOW_NUMBERS)

    def layout(page: Page) -> Figure:
        flow = _Boxes(run, page, outcomes).flow()
        return Figure(flow.draw, run.say("Flow of Subjects"))

    return Analysis(results, outcomes.records, layout)


class _Boxes:
    def __init__(self, run: Run, page: Page, outcomes: Outcomes) -> None:
        self._run, self._page, self._outcomes = run, page, outcomes
        self._labels = status_labels(run)

    def flow(self) -> Flow:
        say, page = self._run.say, self._page
        groups = [group for group in page.arms if self._n({**group.keys, **ASSIGNED})]
        arms = [self._arm(", ".join(page.names(g)), {**g.keys, **ASSIGNED}) for g in groups]
        return Flow(
            screened=[self._entry(say("Screened"), {}, bold=True)],
            excluded=self._not_assigned(),
            assigned=[self._entry(say("Assigned to an Arm"), ASSIGNED, bold=True)],
            arms=arms,
        )

    def _not_assigned(self) -> list[Entry]:
        blocks = [{**keys, **NOT_ASSIGNED} for keys, _ in self._outcomes.blocks(self._page)]
        keys = min(blocks, key=lambda keys: self._n({**keys, "DSDECOD": NO_RECORD}))
        entries = [self._entry(self._run.say("Not Assigned"), NOT_ASSIGNED, bold=True)]
        for value in self._page.levels("DSDECOD", keys):
            cell = {**keys, "DSDECOD": value}
            label = self._page.show("DSDECOD", value)
            # "Outcome Not Recorded" is worth a line only beside other reasons.
            nobody_recorded = value == NO_RECORD and self._n(cell) >= self._n(NOT_ASSIGNED)
            if self._n(cell) and not nobody_recorded:
                entries.append(self._entry(self._labels.get(value, label), cell, indent=1))
        return entries

    def _arm(self, name: str, arm: Keys) -> list[list[Entry]]:
        say, treated = self._run.say, {**arm, "variable": "TREATED"}
        dosing = [self._entry(say("Treated"), {**treated, "level": "Y"})]
        untreated = {**treated, "level": "N"}
        if self._run.or_sample(self._n(untreated) > 0, True):
            dosing.append(self._entry(say("Not Treated"), untreated))
        ends = [
            self._end({**arm, **k}, heading) for k, heading in self._outcomes.blocks(self._page)
        ]
        return [[self._entry(name, arm, bold=True)], dosing, *ends]

    def _end(self, keys: Keys, heading: str) -> list[Entry]:
        entries = [Entry(heading, "", bold=True)] if heading else []
        for status in STATUSES:
            cell = {**keys, "variable": "STATUS", "level": status}
            if status in always_shown(self._run) or self._n(cell):
                entries.append(self._entry(self._labels[status], cell))
            if status != "DISCONTINUED":
                continue
            for reason in self._outcomes.reasons(self._page, keys):
                cell = {**keys, "DSDECOD": reason}
                if self._n(cell):
                    entries.append(self._entry(self._page.show("DSDECOD", reason), cell, indent=1))
        return entries

    def _n(self, keys: Keys) -> float:
        return self._page.value("n", keys) or 0.0

    def _entry(self, label: str, keys: Keys, indent: int = 0, bold: bool = False) -> Entry:
        return Entry(label, self._page.number(self._n(keys)), indent, bold)
