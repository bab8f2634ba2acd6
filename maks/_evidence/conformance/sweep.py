"""The conformance sweep: what every report must do, whoever wrote it."""

import functools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.errors import MissingDataError, some
from maks._core.keeping import sha256_of
from maks._core.record import Call, Untracked
from maks._evidence.conformance import pages
from maks._evidence.conformance.variants import Variants
from maks._host.produce import Product, produce
from maks._host.request import GLOBAL, make_request
from maks._host.study import Study, workspace_of
from maks._output.display.model import Display, Figure, Table
from maks._output.pagination import paginate
from maks.steps._results import ALL

_TRACED_CELLS = 40
_COUNTS = "stat == 'n' or stat == 'denom'"
Check = Callable[["_Trial"], None]


@functools.lru_cache(maxsize=2)
def _demo_variants(plugin: Any, digest: str | None) -> Variants:
    """Kept for the next report, until the plugin's file has another digest."""
    return Variants(plugin)


class _Trial:
    def __init__(self, name: str, variants: Variants) -> None:
        self.name, self.variants = name, variants

    def run(self, variant: str = "whole", **parameters: Any) -> Product:
        given = {GLOBAL + name: value for name, value in parameters.items()}
        return run_in_memory(self.variants.study(variant), self.name, **given)

    @functools.cached_property
    def plain(self) -> Product:
        return self.run()

    @functools.cached_property
    def stratified(self) -> Product:
        return self.run(colby="SEX", pageby="COUNTRY", total=False)


def run_in_memory(study: Study, name: str, **options: Any) -> Product:
    """All of a call but the writing of files."""
    workspace = workspace_of(study)
    request = make_request(workspace, workspace.registry.report(name), "1", options)
    return produce(workspace, request)


def check_report(name: str, *, plugin: Any = None, data: Any = None) -> None:
    """Put a report through the sweep, and raise an AssertionError that lists what it fails.

    `plugin` is the path of a study's own plugin file, if the report is in one.

    The sweep runs on the demo study, with the plugins' sample data. To run it on your own, give
    `data`: a folder, or a dict of DataFrames (or of text for `table`) by dataset name. They need
    DM, unless their subjects are those of `demo_study` or of `tiny_study`.
    """
    problems = [f"{check}: {problem}" for check, problem in sweep(name, plugin, data) if problem]
    if problems:
        raise AssertionError("\n".join([f"The report {name} fails:", *problems]))


def sweep(name: str, plugin: Any = None, data: Any = None) -> Iterator[tuple[str, str]]:
    """The name of each check, and what is wrong, if anything."""
    if data is None:
        trial = _Trial(name, _demo_variants(plugin, sha256_of(Path(plugin)) if plugin else None))
    else:
        trial = _Trial(name, Variants(plugin, data))
    for check in _CHECKS:
        try:
            check(trial)
        except Exception as error:
            yield check.__doc__ or "", f"{type(error).__name__}: {error}"
        else:
            yield check.__doc__ or "", ""


def _runs(trial: _Trial) -> None:
    """Runs on the demo study with tabnum alone"""
    _look(trial.plain)
    _expect(len(trial.plain.tracer.data) > 0, "it has nothing to report")


def _recorded(trial: _Trial) -> None:
    """Calculates through recorded steps only"""

    for call in trial.plain.calls:
        for value in call.arguments.values():
            for origin in value if isinstance(value, list) else [value]:
                if isinstance(origin, Untracked) and "only in memory" not in origin.description:
                    raise AssertionError(f"{call.spec.name} is given {origin.description}")
    _expect(isinstance(trial.plain.origin, Call), "the results were changed outside a step")


def _traces(trial: _Trial) -> None:
    """Each count is that of the subjects in its records"""
    counts = trial.plain.results.query(_COUNTS)
    for row in counts.sample(min(len(counts), _TRACED_CELLS), random_state=1).to_dict("records"):
        subjects = trial.plain.tracer.trace({str(k): v for k, v in row.items()})["USUBJID"]
        _expect(subjects.nunique() == row["value"], f"{row} has {subjects.nunique()} subjects")


def _adds_up(trial: _Trial) -> None:
    """Has one row for each result, and the arms add up to the total"""
    results = trial.plain.results.query("stat != 'records'")
    keys = [str(name) for name in results if name != "value"]
    _expect(not results.duplicated(keys).any(), "two results have the same keys")
    colvar = trial.plain.request.parameters.colvar
    others = [name for name in keys if name != colvar]
    counts = results.query(_COUNTS)
    sums = counts[counts[colvar] != ALL].groupby(others)["value"].sum()
    totals = counts[counts[colvar] == ALL].set_index(others)["value"]
    _expect_equal_sums(sums, totals, "the total")
    if not sums.index.isin(totals.index).all():
        # There is no total to check against, so the report is run with everyone in one column.
        together = trial.run(colvar="STUDYID").results.query(_COUNTS)
        totals = together[together["STUDYID"] != ALL].groupby(others)["value"].sum()
        _expect_equal_sums(sums, totals, "the count of all subjects in one column")


def _expect_equal_sums(sums: pd.Series, totals: pd.Series, what: str) -> None:
    shared = sums.index.intersection(totals.index)
    _expect(bool((sums[shared] == totals[shared]).all()), f"the arms do not add up to {what}")


def _is_filled(trial: _Trial) -> None:
    """Fills every row and every arm's column"""
    for product in (trial.plain, trial.stratified):
        display = _display(product)
        _expect(bool(_content(display)), "it has no table or figure")
        if product.request.report.kind != "listing":
            rows = pages.blank_rows(display)
            _expect(not rows, f"these rows are blank: {some(rows)}")
        arms = pages.blank_columns(display)
        _expect(not arms, f"these columns are blank: {some(arms)}")


def _draws_each_page(trial: _Trial) -> None:
    """Draws each page from its own subjects"""
    if any(isinstance(part, Figure) for part in _display(trial.plain).parts):
        repeated = pages.repeated_figures(_display(trial.run(pageby="SEX")))
        _expect(not repeated, "every page of pageby draws the same; use page.plotted or page.data")


def _any_order(trial: _Trial) -> None:
    """Gives the same results for shuffled records"""
    pd.testing.assert_frame_equal(_sorted(trial.plain), _sorted(trial.run("shuffled")), rtol=1e-9)


def _takes_parameters(trial: _Trial) -> None:
    """Takes colvar, colby, pageby, total and where"""
    _look(trial.stratified, paginated=False)
    filtered = trial.run(where="SEX = 'F'", colvar="ACTARMCD")
    _look(filtered, paginated=False)
    _expect(len(filtered.tracer.data) < len(trial.plain.tracer.data), "where has no effect")
    sizes = [p.results.query("stat == 'denom'")["value"].sum() for p in (filtered, trial.plain)]
    _expect(sizes[0] == sizes[1], "where changes the denominators")
    _look(trial.run(where="AGE > 999"), paginated=False)


def _copes(trial: _Trial) -> None:
    """Copes with empty domains, a single arm, a single subject and few variables"""
    for variant in ("empty", "one arm", "one subject", "no subject", "bare"):
        try:
            _look(trial.run(variant), paginated=variant == "one subject")
        except MissingDataError as error:
            # The one excuse is data that really are not there.
            named = trial.variants.names_something_lost(variant, str(error))
            _expect(named, f'with "{variant}" data it names nothing that they lack: {error}')


def _has_shell(trial: _Trial) -> None:
    """Has a shell, which shows no data"""
    product = trial.run("none", shell=True) if trial.variants.is_demo else trial.run(shell=True)
    _look(product)
    display = _display(product)
    _expect(bool(_content(display)), "the shell has nothing to report")
    for table in pages.tables_of(display):
        figures = [i for i, column in enumerate(table.columns) if column.align == "decimal"]
        cells = [row.cells[i] for row in table.rows for i in figures if i < len(row.cells)]
        _expect(not re.search(r"\d", " ".join(cells)), "the shell shows numbers")


def _same_in_german(trial: _Trial) -> None:
    """Gives the same results in German"""
    german = trial.run(language="de")
    pd.testing.assert_frame_equal(german.results, trial.plain.results)
    # A plugin need not have German. One that has it for the title must have it for everything.
    workspace, title = german.workspace, german.request.report.title
    is_built_in = workspace.registry.owners[trial.name].tier == "global"
    if is_built_in or (title and workspace.wording("de").translation(title)):
        lacking = [warning for warning in german.warnings if warning.startswith("No translation")]
        _expect(not lacking, "".join(lacking))


_CHECKS: tuple[Check, ...] = (
    _runs,
    _recorded,
    _traces,
    _adds_up,
    _is_filled,
    _draws_each_page,
    _any_order,
    _takes_parameters,
    _copes,
    _has_shell,
    _same_in_german,
)


def _expect(condition: bool, problem: str) -> None:
    if not condition:
        raise AssertionError(problem)


def _display(product: Product) -> Display:
    assert product.display is not None
    return product.display


def _content(display: Display) -> list[Table | Figure]:
    return [part for part in display.parts if isinstance(part, Table | Figure)]


def _look(product: Product, paginated: bool = True) -> None:
    _expect(not product.results["value"].isna().any(), "a result has no value")
    stray = pages.stray_text(_display(product))
    _expect(not stray, f'the page shows "{stray}"')
    if paginated:
        paginate(_display(product), product.request.style)


def _sorted(product: Product) -> pd.DataFrame:
    keys = [str(name) for name in product.results if name != "value"]
    return product.results.sort_values(keys, ignore_index=True)
