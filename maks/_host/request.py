"""A call of a report, checked as far as is possible without data."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from maks._analysis.scope import ColumnsAsked
from maks._core.errors import MaksError, did_you_mean
from maks._host.column_settings import actual_arm_values, columns_asked
from maks._host.report import Report
from maks._host.workspace import Workspace
from maks._input.expressions import Condition, all_of, parse_where, variables_of
from maks._input.settings.defstudy import resolve_path
from maks._input.settings.options import Options, domains_named, specs_of
from maks._input.settings.parameters import Parameters, check_alpha, file_stem, table_number
from maks._output.display.model import PageStyle
from maks._output.pagination import check_style

GLOBAL = "global."

_MAY_BE_OFF = ("subset", "where", "columns", "visits", "periods", "aperiod")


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
    columns: ColumnsAsked
    subset: Condition | None = None
    subset_place: str = "subset"

    @property
    def filtered(self) -> list[str]:
        """The variables that `where` names."""
        return variables_of(self.condition) if self.condition else []

    @property
    def own_condition(self) -> Condition | None:
        """The user's `where`, without the filter of a variant."""
        if not self.parameters.where or "where" in self.report.fixed:
            return None
        return parse_where(self.parameters.where, self.where_place)

    @property
    def stem(self) -> str:
        """The name of the output's files. A shell never takes the place of the real output."""
        stem = file_stem(self.report.kind, self.tabnum, self.report.name)
        return f"{stem}-shell" if self.parameters.shell else stem

    @property
    def values(self) -> dict[str, Any]:
        """Every option and parameter. A parameter that an option hides is named global.NAME."""
        values = dict(vars(self.options))
        for name, value in vars(self.parameters).items():
            values[GLOBAL + name if name in vars(self.options) else name] = value
        return values


def make_request(
    workspace: Workspace, report: Report, tabnum: Any, given: Mapping[str, Any]
) -> Request:
    """A call's value comes first, then a variant's default, then the study's.

    A report's own option hides a global parameter of its name, which then keeps the study's value.
    A tool that must set the parameter in any case names it global.NAME.
    """
    _check_names(report, given)
    number = table_number(tabnum)
    own = specs_of(report.options)
    called = {name: value for name, value in given.items() if value is not None}
    values = {**report.defaults, **called, **report.fixed}
    own_values = {name: value for name, value in values.items() if name in own}
    shared_values = {name: value for name, value in values.items() if name not in own}
    # The `where` of a variant applies together with the user's, not in its place.
    variant_filter = "" if "where" in own else report.defaults.get("where", "")
    if "where" not in called and "where" not in report.fixed:
        shared_values.pop("where", None)
    shared_values = {name.removeprefix(GLOBAL): value for name, value in shared_values.items()}
    from_study = "where" in workspace.settings.defaults and "where" not in shared_values
    subset_place = "subset"
    if "subset" in workspace.settings.defaults and "subset" not in shared_values:
        subset_place = f"{workspace.settings.places['subset']}: subset"
    in_call = shared_values
    shared_values = {"pop": report.pop, **workspace.settings.defaults, **shared_values}
    shared_values = {k: v for k, v in shared_values.items() if not _is_switched_off(k, v)}
    parameters, options = Parameters(**shared_values), report.options(**own_values)
    typed = [name.removeprefix(GLOBAL) for name in called if name not in own]
    if by_actual_arm := actual_arm_values(report, parameters, typed):
        parameters = Parameters(**{**shared_values, **by_actual_arm})
    check_alpha(parameters.alpha)

    workspace.wording(parameters.language)
    if not parameters.colvar or not parameters.pop:
        raise MaksError("colvar and pop cannot be empty. Leave them out for the defaults.")
    if parameters.colby in (parameters.colvar, *parameters.pageby):
        raise MaksError(f"colby is {parameters.colby}, as is colvar or pageby. Choose another.")
    what = f"{workspace.settings.places['where']}: where" if from_study else "where"
    filters = [parse_where(where, what) for where in (variant_filter, parameters.where) if where]
    domains = domains_named(shared_values, specs_of(Parameters)) | domains_named(own_values, own)
    subset = None
    if parameters.subset:
        subset = parse_where(parameters.subset, subset_place, keep_domains=True)
    return Request(
        report=report,
        tabnum=number,
        parameters=parameters,
        options=options,
        domains=domains,
        condition=all_of(filters) if filters else None,
        where_place=what,
        subset=subset,
        subset_place=subset_place,
        code=_code(workspace, parameters.code),
        formats=_formats(workspace, parameters.formats),
        style=_style(workspace, parameters),
        columns=columns_asked(
            workspace.settings, report, in_call, by_safety_arm=bool(by_actual_arm)
        ),
    )


def _is_switched_off(name: str, value: Any) -> bool:
    """An empty cell of a plan keeps the study's value, so it takes a word to do without it."""
    return name in _MAY_BE_OFF and isinstance(value, str) and value.strip().lower() == "none"


def _check_names(report: Report, given: Mapping[str, Any]) -> None:
    known = report.all_options
    forced = [GLOBAL + name for name in specs_of(Parameters)]
    for name in given:
        if name not in known and name not in forced:
            own = ", ".join(report.own_options) or "none"
            hint = did_you_mean(name, known) or f" Beside the global parameters, it has: {own}."
            raise MaksError(f'{report.name} has no option "{name}".{hint}')


def _code(workspace: Workspace, code: Any) -> Callable[..., Any] | None:
    """Text is never run: it can only name a function of the study's own plugin."""
    if not code:
        return None
    if isinstance(code, str):
        modules = [p.module for p in workspace.registry.plugins if p.tier == "analysis"]
        name = code
        code = getattr(modules[0], name, None) if modules else None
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
    margins = parameters.margins
    top, right, bottom, left = margins * 4 if len(margins) == 1 else margins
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
