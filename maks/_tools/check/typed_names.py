"""The names in DEFSTUDY.TXT, the plan, their rule tables and the translations, against the data."""

import contextlib
import re
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from maks._analysis.baseline_values import BaselineValues
from maks._analysis.definitions import Definitions
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.errors import MaksError, did_you_mean
from maks._core.footnotes import Footnote
from maks._core.record import Recorder
from maks._core.sheets import read_sheet
from maks._host.inputs import table_files
from maks._host.workspace import Workspace
from maks._input.domains.domain import Domain
from maks._input.expressions import parse_where, variables_of
from maks._input.settings.defstudy import resolve_path
from maks._input.settings.options import OptionSpec, specs_of
from maks._input.settings.parameters import Parameters
from maks._output.display.wording import SHIPPED
from maks._tools.check.finding import Finding, Severity
from maks._tools.delivery.plan import Plan, read_plan, study_plan
from maks._tools.delivery.trials import try_report
from maks.steps._values import column
from maks.steps._windows import checked_windows

_NAMING_KINDS = ("variable", "variables", "phrases", "file")
_NAMING_TEXTS = (
    "where",
    "subset",
    "reference",
    "sort_by",
    "subject",
    "frequency",
    "unscheduled_visits",
)
_ABOUT_A_NAME = re.compile(r"Did you mean|\b[Nn]o (record|event|subject|result) has\b")
_MISSPELT_TEXT = 0.9


def check_typed_names(workspace: Workspace, domains: Mapping[str, Domain]) -> Iterator[Finding]:
    yield from _check_populations(workspace)
    yield from _check_variables(workspace, domains)
    yield from _check_unscheduled(workspace, domains)
    yield from _check_tables(workspace)
    plan = None
    try:
        plan = _plan(workspace)
    except MaksError as error:
        yield Finding("error", "", str(error))
    if plan:
        yield from _check_plan(workspace, plan)
    yield from _check_translations(workspace, plan)


def own_tables(workspace: Workspace) -> list[Path]:
    """The files that DEFSTUDY.TXT and the plan name."""
    settings = workspace.settings
    paths = [path for path in (settings.studyvat, settings.translations) if path]
    paths += _default_tables(workspace).values()
    with contextlib.suppress(MaksError):
        plan = _plan(workspace)
        for entry in plan.entries if plan else ():
            paths += table_files(workspace, entry.request)
    return paths


def _plan(workspace: Workspace) -> Plan | None:
    path = study_plan(workspace.settings.folder) if workspace.settings.file else None
    return read_plan(workspace, path) if path else None


def _default_tables(workspace: Workspace) -> dict[str, Path]:
    settings, tables = workspace.settings, {}
    for key, value in settings.defaults.items():
        if specs_of(Parameters)[key].kind == "file" and isinstance(value, str | Path):
            tables[key] = resolve_path(settings.folder, value)
    return tables


def _check_tables(workspace: Workspace) -> Iterator[Finding]:
    """The names in the criteria are checked when LB is graded."""
    for key, path in _default_tables(workspace).items():
        if not path.is_file():
            place = workspace.settings.places[key]
            yield Finding("error", "", f"{place}: the {key} file {path} does not exist.")
        elif key == "windows":
            try:
                checked_windows(path)
            except MaksError as error:
                yield Finding("error", "", str(error))


def _check_populations(workspace: Workspace) -> Iterator[Finding]:
    settings = workspace.settings
    names, definitions = list(settings.populations), Definitions(settings.variables)
    if "pop" in settings.defaults:
        names.append(specs_of(Parameters)["pop"].convert(settings.defaults["pop"]))
    for name in dict.fromkeys(names):
        sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
        try:
            baselines = BaselineValues(settings, Parameters(**settings.defaults), sources)
            subjects = Subjects(sources, settings.populations, definitions, baselines)
            is_empty = subjects.population(name).empty
        except MaksError as error:
            yield Finding("error", "DM", str(error))
            continue
        for warning in filter(_ABOUT_A_NAME.search, sources.warnings):
            yield Finding("warning", "DM", warning)
        if is_empty:
            yield Finding("warning", "DM", f"The population {name} has no subjects.")


def _check_variables(workspace: Workspace, domains: Mapping[str, Domain]) -> Iterator[Finding]:
    """A default may suit only some reports, but its variable must be somewhere in the study."""
    settings = workspace.settings
    known = {name for domain in domains.values() for name in [*domain.names(), *domain.tests]}
    known |= {definition.name for definition in Definitions(settings.variables).all}
    derived = workspace.vat.names("")
    for key, value in settings.defaults.items():
        spec, place = specs_of(Parameters)[key], settings.places[key]
        names: Iterable[str] = ()
        if key == "where":
            try:
                names = variables_of(parse_where(value, f"{place}: where"))
            except MaksError as error:
                yield Finding("error", "", str(error))
        elif spec.kind == "variables":
            names = spec.convert(value)
        elif spec.kind == "variable" and key != "pop":
            names = [spec.convert(value)]
        for name in names:
            # A study's own function can add any variable, and DM may have ARM in place of ARMCD.
            if name not in (*known, *derived, "ARMCD") and "code" not in settings.defaults:
                hint = did_you_mean(name, sorted(known))
                yield Finding("error", "", f"{place}: {key}: the study has no {name}.{hint}")


def _check_unscheduled(workspace: Workspace, domains: Mapping[str, Domain]) -> Iterator[Finding]:
    settings, key = workspace.settings, "unscheduled_visits"
    if key not in settings.defaults:
        return
    visits: set[str] = set()
    for domain in domains.values():
        if "VISIT" in domain.variables:
            visits.update(column(domain.peek(["VISIT"]), "VISIT").str.upper().unique())
    words = {word for visit in visits for word in re.findall(r"[^\W\d_]+", visit)}
    usual = specs_of(Parameters)[key].default
    for text in re.split("[,;]", settings.defaults[key].upper()):
        text = text.strip()
        if text not in usual.split(", ") and not any(text in visit for visit in visits):
            hint = did_you_mean(text, sorted(visits | words), 0.75)
            message = f'{settings.places[key]}: {key}: no VISIT contains "{text}".{hint}'
            yield Finding("warning" if hint else "note", "", message)


def _check_plan(workspace: Workspace, plan: Plan) -> Iterator[Finding]:
    """Calculate each output that names something, and keep what it says of the names."""
    defaults = _naming_options(workspace.settings.defaults, specs_of(Parameters))
    said: set[str] = set()
    for entry in plan.entries:
        report = entry.request.report
        typed = _naming_options(entry.options, report.all_options)
        if not typed and "where" not in defaults:
            continue
        trial = try_report(workspace, report.name, entry.options)
        files = [path.name for path in table_files(workspace, entry.request)]
        messages = [text for text in trial.warnings if _is_about(text, typed, files)]
        if trial.problem:
            messages = [trial.problem]
        for message in messages:
            if message not in said:
                said.add(message)
                severity: Severity = "error" if trial.problem else "warning"
                yield Finding(severity, "", f"{entry.place}: {message}")


def _naming_options(given: Mapping[str, Any], specs: Mapping[str, OptionSpec]) -> list[str]:
    return [
        name
        for name in given
        if name in specs and (specs[name].kind in _NAMING_KINDS or name in _NAMING_TEXTS)
    ]


def _is_about(warning: str, options: Collection[str], files: Collection[str]) -> bool:
    """Whether a warning is about what the user typed. Those about the data are found elsewhere."""
    if _ABOUT_A_NAME.search(warning) or any(name in warning for name in files):
        return True
    named = [name for name in options if name != "where"]
    return any(re.match(rf"(The )?{name}\b", warning, re.IGNORECASE) for name in named)


def _check_translations(workspace: Workspace, plan: Plan | None) -> Iterator[Finding]:
    """An English text may be the study's own. It is a mistake if it is nearly one of MAKS's."""
    path = workspace.settings.translations
    if path is None:
        return
    try:
        sheet = read_sheet(path, ("en", "de", "footnote"))
    except MaksError as error:
        yield Finding("error", "", str(error))
        return
    known, ids = _english_texts(workspace, plan), _footnote_ids()
    for row in sheet.rows:
        english, footnote_id = row.cells.get("en", ""), row.cells.get("footnote", "")
        if footnote_id and footnote_id not in ids:
            if hint := did_you_mean(footnote_id, sorted(ids), 0.8):
                message = f'{sheet.place(row)}: no footnote has the id "{footnote_id}".{hint}'
                yield Finding("warning", "", message)
        elif english and not footnote_id and english not in known:
            hint = did_you_mean(english, sorted(known), _MISSPELT_TEXT)
            if hint:
                message = f'{sheet.place(row)}: neither MAKS nor the study says "{english}".{hint}'
                yield Finding("note", "", message)


def _footnote_ids() -> set[str]:
    """A footnote is declared at the top of its module, and the plugins have been imported."""
    ids: set[str] = set()
    for module in list(sys.modules.values()):
        declared = list(getattr(module, "__dict__", {}).values())
        ids.update(each.id for each in declared if type(each) is Footnote)
    return ids


def _english_texts(workspace: Workspace, plan: Plan | None) -> set[str]:
    texts = {value for value in workspace.settings.defaults.values() if isinstance(value, str)}
    for path in [*SHIPPED, *workspace.registry.translations]:
        texts.update(row.cells.get("en", "") for row in read_sheet(path, ("en", "de")).rows)
    for layer in workspace.vat.layers:
        for entry in layer.values():
            texts.add(entry.cells.get("tlabel", ""))
            texts.update(level.shown for level in entry.levels.values())
    for planned in plan.entries if plan else ():
        texts.update(planned.options.values())
    return texts
