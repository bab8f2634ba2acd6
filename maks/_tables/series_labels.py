"""Wording findings: the order and the headings of tests, series and visits."""

from collections.abc import Sequence

import attrs

from maks._analysis.findings.data import FindingsData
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
        """Give AVISIT its order and wording. Baseline is in capitals if all the visits are."""
        attributes = self.run.attributes("VISIT", self.data.names.domain)
        shown = [attributes.show(visit) if attributes.ordered else visit for visit in visits]
        baseline = self.run.say("Baseline")
        if shown and all(name.isupper() for name in shown):
            baseline = baseline.upper()
        values = [("BASELINE", baseline), *zip(visits, shown, strict=True)]
        self.run.describe("AVISIT", values=values)

    def _heading(self, page: Page, keys: Keys) -> str:
        given = {name: value for name, value in keys.items() if value != MISSING}
        parts = [self.label(keys[self.data.names.test], given.pop("AVALU", ""))]
        parts += [page.show(name, given[name]) for name in self.data.keys[1:] if name in given]
        return ", ".join(parts)
