"""Loading plugins, and what they contribute."""

import functools
import hashlib
import importlib.metadata
import linecache
import os
import sys
import types
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, TypeVar

import attrs
import pluggy

from maks._core.errors import MaksError, MaksWarning, did_you_mean
from maks._core.sheets import read_text
from maks._core.statistics import BUILT_IN_STATISTICS, Statistic
from maks._host import hooks
from maks._host.report import Report
from maks._host.sample import Sample
from maks._host.user_code.helpers import importing_helpers
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import Parameters
from maks._input.vat.layer import Layer, layer_from_rows, read_layer
from maks._output.writers import WRITERS
from maks._version import __version__

T = TypeVar("T")
Tier = Literal["global", "standard", "analysis"]

_HOOKS = [name for name in vars(hooks) if name.startswith("maks_")]


@attrs.frozen
class Plugin:
    name: str
    module: Any
    version: str
    tier: Tier


class _Manager(pluggy.PluginManager):
    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        """A function named maks_… is meant as a hook even without the marker, so none is lost."""
        marked = super().parse_hookimpl_opts(plugin, name)
        if marked is None and name.startswith("maks_") and callable(getattr(plugin, name)):
            return {}
        return marked


class Registry:
    """What a set of plugins contributes.

    Of two reports with one name, that of the nearer tier wins: the study's file, then an installed
    package, then the built-in one. So a new built-in report never breaks a study.
    """

    def __init__(self, study_plugin: Path | None = None) -> None:
        self.plugins: list[Plugin] = []
        self.reports: dict[str, Report] = {}
        self.owners: dict[str, Plugin] = {}
        self.hidden: list[tuple[Report, Plugin]] = []
        """The reports that one of the same name, in a nearer tier, has taken the place of."""
        self.statistics = {statistic.name: statistic for statistic in BUILT_IN_STATISTICS}
        """The built-in ones, and those of plugins that have other names."""
        self._own_statistics: dict[str, dict[str, Statistic]] = {}
        self.samples: list[Sample] = []
        self.vat_layers: list[Layer] = []
        """The highest first."""
        self.translations: list[Path] = []
        self.readers: dict[str, Callable[..., Any]] = {}
        self.writers: dict[str, Callable[..., None]] = dict(WRITERS)
        self.helpers: dict[Path, str] = {}
        """The user's own modules that the study's plugin imports: each name by its file."""
        self.study_tables: list[Path] = []
        """The files that were read for the study's plugin when it was loaded."""
        installed, problems = _installed()
        self.problems = list(problems)
        """A sentence for each plugin that is broken and was skipped."""
        self._manager = _Manager("maks")
        self._manager.add_hookspecs(hooks)
        for plugin in installed:
            self._add(plugin)
        if study_plugin:
            try:
                own = _load_file(study_plugin, self.helpers)
            except (Exception, SystemExit) as error:
                self.problems.append(_broken(study_plugin.name, error))
            else:
                self._add(own)
        for problem in self.problems:
            warnings.warn(problem, MaksWarning, stacklevel=2)

    def report(self, name: str) -> Report:
        if name.strip().lower() not in self.reports:
            hint = did_you_mean(name, self.reports) or " `maks list` names them all."
            raise MaksError(" ".join([f'There is no report "{name}".{hint}', *self.problems]))
        return self.reports[name.strip().lower()]

    def statistics_for(self, report: Report) -> dict[str, Statistic]:
        """A plugin's own declaration of a statistic comes first, but only in its own reports."""
        owner = self.owners.get(report.name)
        return self.statistics | self._own_statistics.get(owner.name if owner else "", {})

    def notes(self, report: Report) -> list[str]:
        """For the log: what this report hides."""
        notes = [
            f"This is the report {report.name} of {self.owners[report.name].name}. It hides the "
            f"one of {plugin.name}."
            for other, plugin in self.hidden
            if other.name == report.name
        ]
        for name in sorted(specs_of(report.options).keys() & specs_of(Parameters).keys()):
            notes.append(f"The option {name} hides the global parameter of that name.")
        return notes

    def announce(self, output: Any) -> Iterator[str]:
        """Tell each plugin of an output. One that fails gives a warning: the files are whole."""
        for impl in self._manager.hook.maks_output_written.get_hookimpls():
            try:
                if impl.argnames:
                    impl.function(output)
                else:
                    impl.function()
            except Exception as error:
                yield f"The plugin {impl.plugin_name} failed in maks_output_written: {error!r}."

    def _add(self, plugin: Plugin) -> None:
        self._register(plugin)
        try:
            reports = _all_of(Report, self._ask(plugin, "maks_reports", _reports_of), "reports")
            statistics = _all_of(Statistic, self._ask(plugin, "maks_statistics"), "statistics")
            samples = _all_of(Sample, self._ask(plugin, "maks_sample_data"), "sample_data")
            vat = self._ask(plugin, "maks_vat")
            if plugin.tier == "analysis" and isinstance(vat, str | os.PathLike):
                self.study_tables.append(Path(vat))
            layer = _layer(vat, plugin.name)
            table = self._ask(plugin, "maks_translations", _translations_of)
            readers = dict(self._ask(plugin, "maks_readers") or {})
            writers = dict(self._ask(plugin, "maks_writers") or {})
        except Exception as error:
            self._manager.unregister(plugin.module)
            self.problems.append(_broken(plugin.name, error))
            return
        for report in reports:
            self._add_report(report, plugin)
        for name in writers:
            if name.lower() in self.writers:
                raise MaksError(f"The plugin {plugin.name} adds the format {name}, which exists.")
        self.plugins.append(plugin)
        self._own_statistics[plugin.name] = {statistic.name: statistic for statistic in statistics}
        self.statistics = self._own_statistics[plugin.name] | self.statistics
        self.samples += samples
        if layer:
            self.vat_layers.insert(0, layer)
        if table:
            self.translations.append(Path(table))
        self.readers |= {"." + name.lower().lstrip("."): read for name, read in readers.items()}
        self.writers |= {name.lower(): write for name, write in writers.items()}

    def _register(self, plugin: Plugin) -> None:
        try:
            self._manager.register(plugin.module, plugin.name)
        except (pluggy.PluginValidationError, ValueError) as error:
            raise MaksError(f"The plugin {plugin.name} cannot be used: {error}") from None
        for caller in self._manager.get_hookcallers(plugin.module) or ():
            if not caller.has_spec():
                raise MaksError(
                    f'The plugin {plugin.name} has a hook "{caller.name}", which MAKS does not '
                    f"know.{did_you_mean(caller.name, _HOOKS)}"
                )

    def _ask(self, plugin: Plugin, hook: str, otherwise: Callable[[Any], Any] | None = None) -> Any:
        """One plugin's answer, so that a fault can be laid at its door."""
        for impl in getattr(self._manager.hook, hook).get_hookimpls():
            if impl.plugin is plugin.module:
                return impl.function()
        return otherwise(plugin.module) if otherwise else None

    def _add_report(self, report: Report, plugin: Plugin) -> None:
        """Plugins come in the order of their tiers, the nearest last."""
        known = [self.reports.get(report.name), *(other for other, _ in self.hidden)]
        if any(report is other for other in known):
            # The plugin only imports it, to make a variant or to call its function.
            return
        if owner := self.owners.get(report.name):
            if owner.tier == plugin.tier:
                raise MaksError(
                    f"The plugins {owner.name} and {plugin.name} both have a report "
                    f'"{report.name}". Rename one, or uninstall one of them.'
                )
            self.hidden.append((self.reports[report.name], owner))
        self.reports[report.name], self.owners[report.name] = report, plugin


@functools.cache
def installed_registry() -> Registry:
    return Registry()


@functools.cache
def _installed() -> tuple[tuple[Plugin, ...], tuple[str, ...]]:
    plugins, problems = [], []
    for point in importlib.metadata.entry_points(group="maks"):
        ours = _is_ours(point)
        try:
            module = point.load()
        except (Exception, SystemExit) as error:
            problems.append(_broken(point.name, error))
            continue
        version = __version__ if ours or not point.dist else point.dist.version
        plugins.append(Plugin(point.module, module, version, "global" if ours else "standard"))
    # A report belongs to the first plugin that has it: one that lists it, not one that imports it.
    plugins.sort(key=lambda p: (p.tier != "global", not hasattr(p.module, "maks_reports")))
    return tuple(plugins), tuple(problems)


def _is_ours(point: importlib.metadata.EntryPoint) -> bool:
    return point.dist is not None and _distribution_name(point.dist) == "maks"


@functools.cache
def _distribution_name(distribution: importlib.metadata.Distribution) -> str:
    return distribution.name


def _load_file(path: Path, helpers: dict[Path, str]) -> Plugin:
    """Run from source each time, so that no stale bytecode stands in for an edited file."""
    source = read_text(path)
    digest = hashlib.sha256(source.encode()).hexdigest()[:12]
    module = types.ModuleType(f"maks_study_plugin_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    linecache.checkcache(str(path))
    installed = [plugin.name for plugin in _installed()[0]]
    with importing_helpers(module, helpers, installed):
        exec(compile(source, path, "exec"), module.__dict__)
    return Plugin(path.name, module, digest, "analysis")


def _all_of(kind: type[T], given: Any, hook: str) -> list[T]:
    items = list(given or ())
    for item in items:
        if not isinstance(item, kind):
            raise TypeError(f"maks_{hook} gave {item!r}, which is not a {kind.__name__.lower()}")
    return items


def _reports_of(module: Any) -> list[Report]:
    return [item for item in vars(module).values() if isinstance(item, Report)]


def _translations_of(module: Any) -> Path | None:
    tables = [Path(folder) / "translations.csv" for folder in getattr(module, "__path__", ())]
    return next((path for path in tables if path.is_file()), None)


def _layer(rows: Any, owner: str) -> Layer:
    if isinstance(rows, str | os.PathLike):
        return read_layer(Path(rows))
    return layer_from_rows(rows or (), owner)


def _broken(name: str, error: BaseException) -> str:
    return f"The plugin {name} is broken and was skipped ({type(error).__name__}: {error})."
