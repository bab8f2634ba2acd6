"""A report's handle on a findings domain: its analysis data, and the wording of its series."""

from collections.abc import Callable, Sequence

import attrs
import pandas as pd

from maks._analysis.findings import choices
from maks._analysis.findings.data import FindingsData
from maks._analysis.findings.from_sdtm import FindingsWanted, derive_findings
from maks._analysis.findings.shown_visits import at_shown_visits, display_order
from maks._analysis.findings.visit_settings import added_visits
from maks._analysis.study_data import listed
from maks._host.page import Page
from maks._host.run import Run
from maks._host.table_parts import Keys
from maks._tables.series_labels import SeriesLabels
from maks.steps._limits import flag_blood


class Findings:
    """A findings domain with AVAL (or AVALC), ADY, POSTFL, UNSCHED, baseline, change and visits."""

    records: pd.DataFrame
    """Every collected record, whether or not a table will use it."""
    keys: list[str]
    """The test and what else makes a series: time point, specimen, unit and so on."""

    def __init__(
        self,
        run: Run,
        domain: str,
        tests: Sequence[str] = (),
        *,
        by: Sequence[str] = (),
        result: str = "",
        optional: str | Sequence[str] = (),
        derive: Callable[["Findings", pd.DataFrame], pd.DataFrame] | None = None,
        before: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
        primary: bool = True,
        grade: bool = False,
        keep: str | Sequence[str] = (),
        uses: str | Sequence[str] = (),
        sample_tests: Sequence[str] = (),
        bounds: bool = False,
    ) -> None:
        """Get the given tests, or all.

        - `by` names further variables that tell one series of results from another.
        - `result` names a text variable to analyse as AVALC and BASEC, in place of the number.
        - `optional` names further variables to read, if the study has them.
        - `before` may change the results before baseline and visits are found. If it leaves AVALC
          and no AVAL, the results are categories.
        - `grade` adds LB's toxicity grades, and the worst of each series.
        - `bounds`, or `grade`, keeps results such as "<10" in AVALBND and BASEBND, if there are
          any. `possible_values` reads those.
        - `derive` adds further variables after that, and before `where`.
        - Without `primary`, `where` and `code` do not apply.
        - `uses` names all the variables that the report reads, beside the keys. Others are then
          dropped or never derived, which saves time and memory. `Output.data` still has them all.
        - `sample_tests` are the tests that a shell shows where none are given.
        - `keep` has no effect: see `uses`.
        """
        self._run = run
        self.domain, self.test = domain, run.names(domain).test

        def after(data: FindingsData) -> pd.DataFrame:
            self._adopt(data)
            return derive(self, data.records) if derive else data.records

        wanted = FindingsWanted(
            names=run.names(domain),
            tests=tests or run.or_sample([], list(sample_tests) or run.tests(domain)),
            by=by,
            result=result,
            optional=listed(optional),
            before=before,
            after=after if derive else None,
            primary=primary,
            grade=grade,
            bounds=bounds or grade,
            uses=listed(uses),
            after_baseline=True,
        )
        self._adopt(derive_findings(run, wanted))

    def of_tests_done(self) -> pd.DataFrame:
        """`records`, without LBALL and any other series that has no result at all."""
        return choices.of_tests_done(self._run, self._data)

    def at_visits(self) -> pd.DataFrame:
        """One record per subject, series and visit, baseline included; with their footnotes.

        `visits`, `min_n`, `add_visits` and `impute` are applied. A record that the last two have
        copied from another visit has a DTYPE. No other method gives such records.
        """
        run, data = self._run, self._data
        records, named = at_shown_visits(run, data, choices.at_visits(run, data))
        order = display_order(run, choices.visits_in_order(run, data, records), named)
        self._labels.describe_visits(order)
        return records

    @property
    def added_visits(self) -> list[str]:
        """The values of AVISIT that `add_visits` makes. They are no points in time."""
        return added_visits(self._run.parameters)

    def after_dose(self, variables: Sequence[str] = ()) -> pd.DataFrame:
        """The records that count for worst values; with the rule's footnote.

        To save memory, name `variables`: only they and those that identify a record are kept.
        """
        return choices.after_dose(self._run, self._data, variables)

    @property
    def time_order(self) -> list[str]:
        """The variables that put a subject's records in order of time."""
        return self._data.time_order

    @property
    def test_keys(self) -> list[str]:
        """The keys of a worst value, which is taken over all time points, positions and units."""
        return self._data.test_keys

    def flag_blood(self, records: pd.DataFrame) -> pd.DataFrame:
        """LB records with BLOODFL, which is N for urine and other specimens."""
        return self._run.step(flag_blood, records)

    def footnote_baseline(self) -> None:
        """State the baseline's rule and its problems. Call it if the report uses the baseline."""
        choices.footnote_baseline(self._run, self._data)

    def series(self, page: Page, names: Sequence[str] = ()) -> list[tuple[Keys, str]]:
        """The keys and heading of each series that has results on the page, in display order.

        `names` are the keys of the results, if they are not `keys`.
        """
        return self._labels.series(page, names or self.keys)

    def label(self, test: str, unit: str = "") -> str:
        """A test's name, with its unit."""
        return self._labels.label(test, unit)

    def unit(self, test: str) -> str:
        return self._data.units.get(test, "")

    def decimals(self, test: str) -> int:
        """Those of the VAT's tformat, else those with which the test's results were collected."""
        decimals = self._run.attributes(test, self.domain).decimals
        return self._data.decimals.get(test, 0) if decimals is None else decimals

    def _adopt(self, data: FindingsData) -> None:
        self._derived, self.records, self.keys = data, data.records, list(data.keys)

    @property
    def _data(self) -> FindingsData:
        """A report may have assigned other `records` or `keys`."""
        if self.records is not self._derived.records or self.keys != self._derived.keys:
            self._derived = attrs.evolve(self._derived, records=self.records, keys=list(self.keys))
        return self._derived

    @property
    def _labels(self) -> SeriesLabels:
        return SeriesLabels(self._run, self._data)


def data_of(findings: Findings) -> FindingsData:
    """For MAKS itself. It is no attribute, since those of Findings are public."""
    return findings._data  # noqa: SLF001
