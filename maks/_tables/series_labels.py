"""Wording findings: the order and the headings of tests, series and visits."""

from collections.abc import Sequence

import attrs

from maks._analysis.findings.data import FindingsData
from maks._analysis.findings.visit_settings import added_visits
from maks._analysis.study_data import sources_of
from maks._host.page import Page
from maks._host.run import Run
from maks._host.table_parts import Keys
from maks.steps._results import MISSING


@attrs.frozen
class SeriesLabels:
    run: Run
    data: FindingsData

    def series(self, page: Page, names: Sequence[str]) -> list[tuple[Keys, str]]:
        """The keys and the heading of each series on the page, in the order of the tests."""
        found: list[dict[str, str]] = [{}]
        for name in names:
            if name in self.run.groups and name != self.data.names.test:
                continue  # The page or the column names it.
            found = [{**keys, name: value} for keys in found for value in page.levels(name, keys)]
        tests = self.data.tests or self.run.tests(self.data.names.domain)
        places = {test: place for place, test in enumerate(tests)}
        found.sort(key=lambda keys: places.get(keys[self.data.names.test], len(places)))
        return [(keys, self._heading(page, keys)) for keys in found]

    def label(self, test: str, unit: str = "") -> str:
        label = self.run.label(test, self.data.names.domain)
        unit = unit or self.data.units.get(test, "")
        in_brackets = label.casefold().partition("(")[2]
        if not unit or unit.casefold() in in_brackets:
            return label
        return f"{label} ({unit})"

    def describe_visits(self, visits: Sequence[str]) -> None:
        """Give AVISIT its order and wording. Baseline and added visits follow others' capitals."""
        run = self.run
        own = {"BASELINE": run.say("Baseline")}
        own |= {visit: self._added_visit(visit) for visit in added_visits(run.parameters)}
        attributes = run.attributes("VISIT", self.data.names.domain)
        collected = [visit for visit in visits if visit not in own]
        shown = {v: attributes.show(v) if attributes.ordered else v for v in collected}
        if shown and all(name.isupper() for name in shown.values()):
            own = {visit: name.upper() for visit, name in own.items()}
        shown |= own
        run.describe("AVISIT", values=[(visit, shown[visit]) for visit in visits])
        if run.parameters.visits or run.parameters.add_visits:
            # A STUDYVAT that words LAST does not mean to put it first.
            sources_of(run).fix_order("AVISIT", visits)

    def _added_visit(self, visit: str) -> str:
        if visit == "MINIMUM":
            return self.run.say("Minimum Value")
        if visit == "MAXIMUM":
            return self.run.say("Maximum Value")
        if self.run.parameters.on_treatment_days is None:
            return self.run.say("Last Value")
        return self.run.say("Last Value on Treatment")

    def _heading(self, page: Page, keys: Keys) -> str:
        given = {name: value for name, value in keys.items() if value != MISSING}
        parts = [self.label(keys[self.data.names.test], given.pop("AVALU", ""))]
        parts += [page.show(name, given[name]) for name in self.data.keys[1:] if name in given]
        return ", ".join(parts)
