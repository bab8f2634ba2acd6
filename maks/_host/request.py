"""A call of a report, checked as far as is possible without data."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from maks._core.errors import MaksError, did_you_mean
from maks._host.report import Report
from maks._host.workspace import Workspace
from maks._input.expressions import Condition, all_of, parse_where, variables_of
from maks._input.settings.defstudy import resolve_path
from maks._input.settings.options import Options, domains_named, specs_of
from maks._input.settings.parameters import Parameters, file_stem, table_number
from maks._output.display.model import PageStyle
from maks._output.pagination import check_style


@attrs.frozen(eq=False)
class Request:
    report: Report
    tabnum: str
    parameters: Parameters
    options: Options
    domains: Mapping[str, str]
    """The domain of each variable that was written as DOMAIN.NAME."""
    condition: Condition | None
    where_place: str
    """What an error calls the filter: with its line, if DEFSTUDY.TXT gave it."""
    code: Callable[..., Any] | None
    formats: tuple[str, ...]
    style: PageStyle

    @property
    def filtered(self) -> list[str]:
        """The variables that `where` names."""
        return variables_of(self.condition) if self.condition else []

    @property
    def stem(self) -> str:
        """The name of the output's files. A shell never takes the place of the real output."""
        stem = file_stem(self.report.kind, self.tabnum, self.report.name)
        return stem + "-shell" * self.parameters.shell


def make_request(
    workspace: Workspace, report: Report, tabnum: Any, given: Mapping[str, Any]
) -> Request:
    """A call's value comes first, then a variant's default, then the study's."""
    known = report.all_options
    for name in given:
        if name not in known:
            own = ", ".join(report.own_options) or "none"
            hint = did_you_mean(name, known) or f" Beside the global parameters, it has: {own}."
            raise MaksError(f'{report.name} has no option "{name}".{hint}')
    number = table_number(tabnum)
    always = {"pop": report.pop, **workspace.settings.defaults}
    always |= {name: value for name, value in report.defaults.items() if name != "where"}
    values = always | {name: v for name, v in given.items() if v is not None} | dict(report.fixed)
    shared = specs_of(Parameters)
    parameters = Parameters(**{name: v for name, v in values.items() if name in shared})
    options = report.options(**{name: v for name, v in values.items() if name not in shared})
    workspace.wording(parameters.language)
    if not parameters.colvar or not parameters.pop:
        raise MaksError("colvar and pop cannot be empty. Leave them out for the defaults.")
    if parameters.colby in (parameters.colvar, *parameters.pageby):
        raise MaksError(f"colby is {parameters.colby}, as is colvar or pageby. Choose another.")
    from_study = "where" in workspace.settings.defaults and given.get("where") is None
    what = f"{workspace.settings.places['where']}: where" if from_study else "where"
    filters = [parse_where(w, what) for w in (report.defaults.get("where"), parameters.where) if w]
    return Request(
        report=report,
        tabnum=number,
        parameters=parameters,
        options=options,
        domains=domains_named(values, {**shared, **specs_of(report.options)}),
        condition=all_of(filters) if filters else None,
        where_place=what,
        code=_code(workspace, parameters.code),
        formats=_formats(workspace, parameters.formats),
        style=_style(workspace, parameters),
    )


def _code(workspace: Workspace, code: Any) -> Callable[..., Any] | None:
    """Text is never run: it can only name a function of the study's own plugin."""
    if not code:
        return None
    if isinstance(code, str):
        modules = [p.module for p in workspace.registry.plugins if p.tier == "analysis"]
        name, code = code, getattr(modules[0], code, None) if modules else None
        if not inspect.isfunction(code):
            raise MaksError(
                f'code is "{name[:80]}". Give a Python function, or the name of one in the file '
                "that the setting plugin names."
            )
    function: Callable[..., Any] = code
    return function


def _formats(workspace: Workspace, written: tuple[str, ...]) -> tuple[str, ...]:
    formats = tuple(dict.fromkeys(name.lower().lstrip(".") for name in written))
    known = workspace.registry.writers
    for name in formats:
        if name not in known:
            raise MaksError(
                f'formats has "{name}".{did_you_mean(name, known)} Use any of: {", ".join(known)}.'
            )
    return formats


def _style(workspace: Workspace, parameters: Parameters) -> PageStyle:
    def font(name: str) -> str:
        is_file = name.lower().endswith((".ttf", ".ttc", ".otf"))
        return str(resolve_path(workspace.settings.folder, name)) if is_file else name

    if len(parameters.margins) not in (1, 4):
        raise MaksError("margins needs one number, or four: top, right, bottom and left, in cm.")
    top, right, bottom, left = (parameters.margins * 4)[:4]
    style = PageStyle(
        pagesize=parameters.pagesize,
        orientation=parameters.orientation,
        font=font(parameters.font),
        fallback_font=font(parameters.fallback_font),
        fontsize=parameters.fontsize,
        margins=(top, right, bottom, left),
        titles_in=parameters.titles_in,
    )
    check_style(style)
    return style
