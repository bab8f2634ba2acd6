"""The conformance sweep: what every report must do, whoever wrote it."""

import functools
import re
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from maks._core.errors import MaksError
from maks._core.record import Call, Untracked
from maks._core.resources import STUDY_CONFIG_DIR
from maks._evidence.conformance.studies import demo_frames, temporary_study
from maks._host.produce import Product, produce
from maks._host.request import make_request
from maks._host.study import Study, workspace_of
from maks._output.display.model import Display, Figure, Table
from maks._output.pagination import paginate
from maks.steps._results import ALL, RESULT_COLUMNS

_SUBJECTS = 70
_TRACED_CELLS = 40
_NEVER_SHOWN = r"(?<![\w-])(nan|inf|_ALL_|_MISSING_|-0\.0+)(?![\w.])|\{\w+\}"
Check = Callable[["_Trial"], None]


class _Trial:
    def __init__(self, name: str, plugin: Any) -> None:
        self.name, self._plugin = name, plugin

    def run(self, data: str = "demo", **options: Any) -> Product:
        return run_in_memory(_study(data, self._plugin), self.name, **options)

    @functools.cached_property
    def plain(self) -> Product:
        return self.run()


def run_in_memory(study: Study, name: str, **options: Any) -> Product:
    """All of a call but the writing of files."""
    workspace = workspace_of(study)
    request = make_request(workspace, workspace.registry.report(name), "1", options)
    return produce(workspace, request)


def check_report(name: str, *, plugin: Any = None) -> None:
    """Put a report through the sweep, and raise an AssertionError that lists what it fails.

    `plugin` is the path of a study's own plugin file, if the report is in one.
    """
    if problems := [f"{check}: {problem}" for check, problem in sweep(name, plugin) if problem]:
        raise AssertionError("\n".join([f"The report {name} fails:", *problems]))


def sweep(name: str, plugin: Any = None) -> Iterator[tuple[str, str]]:
    """The name of each check, and what is wrong, if anything."""
    trial = _Trial(name, plugin)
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

    def origins(value: Any) -> Iterator[Any]:
        yield from (
            (o for item in value for o in origins(item)) if isinstance(value, list) else [value]
        )

    for call in trial.plain.calls:
        for origin in origins(list(call.arguments.values())):
            if isinstance(origin, Untracked) and "only in memory" not in origin.description:
                raise AssertionError(f"{call.spec.name} is given {origin.description}")
    _expect(isinstance(trial.plain.origin, Call), "the results were changed outside a step")


def _traces(trial: _Trial) -> None:
    """Each count is that of the subjects in its records"""
    counts = trial.plain.results.query("stat == 'n' or stat == 'denom'")
    for row in counts.sample(min(len(counts), _TRACED_CELLS), random_state=1).to_dict("records"):
        subjects = trial.plain.tracer.trace({str(k): v for k, v in row.items()})["USUBJID"]
        _expect(subjects.nunique() == row["value"], f"{row} has {subjects.nunique()} subjects")


def _adds_up(trial: _Trial) -> None:
    """Has one row for each result, and the arms add up to the total"""
    results = trial.plain.results.query("stat != 'records'")
    keys = [name for name in results if name != "value"]
    _expect(not results.duplicated(keys).any(), "two results have the same keys")
    counts = results.query("stat == 'n' or stat == 'denom'")
    others = [name for name in keys if name != "ARMCD"]
    sums = counts[counts["ARMCD"] != ALL].groupby(others)["value"].sum()
    totals = counts[counts["ARMCD"] == ALL].set_index(others)["value"]
    shared = sums.index.intersection(totals.index)
    _expect(bool((sums[shared] == totals[shared]).all()), "the arms do not add up")


def _any_order(trial: _Trial) -> None:
    """Gives the same results for shuffled records"""
    pd.testing.assert_frame_equal(_sorted(trial.plain), _sorted(trial.run("shuffled")), rtol=1e-9)


def _takes_parameters(trial: _Trial) -> None:
    """Takes colvar, colby, pageby, total and where"""
    _look(trial.run(colby="SEX", pageby="COUNTRY", total=False), pages=False)
    filtered = trial.run(where="SEX = 'F'", colvar="ACTARMCD")
    _look(filtered, pages=False)
    _expect(len(filtered.tracer.data) < len(trial.plain.tracer.data), "where has no effect")
    sizes = [p.results.query("stat == 'denom'")["value"].sum() for p in (filtered, trial.plain)]
    _expect(sizes[0] == sizes[1], "where changes the denominators")
    _look(trial.run(where="AGE > 999"), pages=False)


def _copes(trial: _Trial) -> None:
    """Copes with empty domains, a single arm, a single subject and few variables"""
    for data in ("empty", "one arm", "one subject", "no subject", "bare"):
        try:
            _look(trial.run(data), pages=data == "one subject")
        except MaksError:
            continue


def _has_shell(trial: _Trial) -> None:
    """Has a shell, which shows no data"""
    product = trial.run("none", shell=True)
    _look(product)
    assert product.display
    parts = [part for part in product.display.parts if isinstance(part, Table | Figure)]
    _expect(bool(parts), "the shell has nothing to report")
    for table in (part for part in parts if isinstance(part, Table)):
        figures = [i for i, column in enumerate(table.columns) if column.align == "decimal"]
        cells = [row.cells[i] for row in table.rows for i in figures if i < len(row.cells)]
        _expect(not re.search(r"\d", " ".join(cells)), "the shell shows numbers")


def _same_in_german(trial: _Trial) -> None:
    """Gives the same results in German"""
    german = trial.run(language="de")
    pd.testing.assert_frame_equal(german.results, trial.plain.results)
    owner = german.workspace.registry.owners[trial.name]
    lacking = [warning for warning in german.warnings if warning.startswith("No translation")]
    _expect(not lacking or owner.tier != "global", "".join(lacking))


_CHECKS: tuple[Check, ...] = (
    *(_runs, _recorded, _traces, _adds_up, _any_order),
    *(_takes_parameters, _copes, _has_shell, _same_in_german),
)


def _expect(condition: bool, problem: str) -> None:
    if not condition:
        raise AssertionError(problem)


def _look(product: Product, pages: bool = True) -> None:
    display = product.display
    assert display is not None
    _expect(not product.results["value"].isna().any(), "a result has no value")
    if found := re.search(_NEVER_SHOWN, _text(display)):
        raise AssertionError(f'the page shows "{found[0]}"')
    if pages:
        paginate(display, product.request.style)


def _text(display: Display) -> str:
    lines = [*display.titles, *display.footnotes]
    for part in display.parts:
        lines += part.caption
        if isinstance(part, Table):
            lines += [head for column in part.columns for head in (*column.spans, column.head)]
            lines += ["|".join(row.cells) for row in part.rows]
    return "\n".join(lines)


def _sorted(product: Product) -> pd.DataFrame:
    keys = [str(name) for name in product.results if name not in RESULT_COLUMNS[-1:]]
    return product.results.sort_values(keys, ignore_index=True)


@functools.cache
def _study(data: str, plugin: Any) -> Study:
    frames = dict(demo_frames(_SUBJECTS))
    dm = frames["DM"]
    kept = {
        "one arm": dm.loc[dm["ARMCD"] == "HIGH", "USUBJID"],
        "one subject": frames["AE"]["USUBJID"].head(1),
        "no subject": dm["USUBJID"].head(0),
    }
    for name, frame in frames.items():
        if data in kept and "USUBJID" in frame:
            frames[name] = frame[frame["USUBJID"].isin(kept[data])]
        elif data == "shuffled":
            frames[name] = frame.sample(frac=1, random_state=1)
        elif data == "empty" and name != "DM":
            frames[name] = frame.head(0)
        elif data == "bare":
            frames[name] = frame.filter(regex=_BARE)
    if data == "bare":
        frames = {name: f for name, f in frames.items() if len(name) == 2 and name[0] != "T"}
    settings = {"plugin": plugin}
    return temporary_study(STUDY_CONFIG_DIR / "demo", {} if data == "none" else frames, settings)


_BARE = r"^(USUBJID|ARMCD|RFXSTDTC|VISIT|..(TESTCD|STRESN|STRESC|DTC|TERM|TRT|DECOD|STDTC))$"
