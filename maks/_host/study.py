"""A study, and the reports that can be called on it."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from maks._core.errors import MaksError, did_you_mean
from maks._host.output import Output
from maks._host.plugins import installed_registry
from maks._host.report import Report
from maks._host.request import Request, make_request
from maks._host.save import produce_and_save
from maks._host.workspace import StudyAddress, Workspace
from maks._input.settings.defstudy import find_defstudy, nearest_defstudy

if TYPE_CHECKING:
    from maks._calls import _Reports
else:
    _Reports = object

PathLike = str | os.PathLike[str]
Frames = Mapping[str, pd.DataFrame]


class Study(_Reports):
    """A study's data and settings. Each report is a method: `study.ae(tabnum="14.3.1")`.

    `Study(path)` opens a DEFSTUDY.TXT, or the folder that holds one; `Study()` the nearest one.
    `Study(data=…, output=…)` needs none: `data` is a folder, or a dict of DataFrames by dataset
    name. A list of folders, or of such dicts, pools several studies. Any other key of DEFSTUDY.TXT
    can be given too, and overrides the file's value.

    Files are read once and derivations are shared between outputs. A file that changes is
    read again.
    """

    def __init__(
        self,
        path: PathLike | None = None,
        *,
        data: PathLike | Frames | Sequence[PathLike] | Sequence[Frames] | None = None,
        output: PathLike | None = None,
        **settings: Any,
    ) -> None:
        file = None
        if path is not None:
            file = find_defstudy(Path(path), upwards=False)
        elif data is None:
            file = find_defstudy(Path.cwd(), upwards=True)
        frames = _in_memory(data)
        given = {**settings, "data": data if frames is None else None, "output": output}
        self._opened = Workspace(StudyAddress(file, Path.cwd(), given, frames))
        self._written: dict[str, Request] = {}

    def report(self, name: str, /, tabnum: str | float | None = None, **options: Any) -> Output:
        """Run a report by its name."""
        workspace = self._workspace()
        request = make_request(workspace, workspace.registry.report(name), tabnum, options)
        earlier = self._written.get(request.stem, request)
        if earlier.tabnum != request.tabnum:
            raise MaksError(
                f"tabnum {request.tabnum} and tabnum {earlier.tabnum} would share the file "
                f"{request.stem}. Change one of them."
            )
        output = produce_and_save(workspace, request, workspace.settings.output)
        self._written[request.stem] = request
        return output

    def __getattr__(self, name: str) -> Callable[..., Output]:
        if name.startswith("_"):
            raise AttributeError(name)
        reports = self._workspace().registry.reports
        if name not in reports:
            raise UnknownReportError(f'There is no report "{name}".{did_you_mean(name, reports)}')
        return as_function(reports[name], lambda: self)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._opened.registry.reports]

    def __repr__(self) -> str:
        settings = self._opened.settings
        folders = "; ".join(map(str, settings.folders))
        return f"<maks.Study {settings.file or folders or 'in memory'}>"

    def _workspace(self) -> Workspace:
        if not self._opened.is_current():
            self._opened = Workspace(self._opened.address)
        return self._opened


def workspace_of(study: Study) -> Workspace:
    """For MAKS's own tools. It is no attribute of a study, since those are its reports."""
    return study._workspace()  # noqa: SLF001


class UnknownReportError(MaksError, AttributeError):
    """Both, so that `hasattr` works and a user's `except MaksError` does."""


_nearest: dict[Path, Study] = {}


def nearest_study() -> Study:
    """The study of the nearest DEFSTUDY.TXT, kept open for the next call."""
    file = find_defstudy(Path.cwd(), upwards=True)
    if file not in _nearest:
        _nearest.clear()
        _nearest[file] = Study(file)
    return _nearest[file]


def report_function(name: str) -> Callable[..., Output]:
    """What `maks.NAME` is: a report of the nearest study's own plugin, or an installed one."""
    reports = installed_registry().reports
    if nearest_defstudy(Path.cwd()):
        try:
            reports = workspace_of(nearest_study()).registry.reports
        except MaksError as error:
            # An installed report names the study's fault when it is called.
            if name not in reports:
                raise UnknownReportError(f'There is no report "{name}". {error}') from None
    if name not in reports:
        raise UnknownReportError(f'maks has no report "{name}".{did_you_mean(name, reports)}')
    return as_function(reports[name], nearest_study)


def as_function(report: Report, study: Callable[[], Study]) -> Callable[..., Output]:
    """A report as a function, with the signature and help of its declaration."""

    def call(tabnum: str | float | None = None, **options: Any) -> Output:
        return study().report(report.name, tabnum, **options)

    specs = report.all_options.values()
    parameters = [inspect.Parameter("tabnum", inspect.Parameter.POSITIONAL_OR_KEYWORD)]
    parameters += [
        inspect.Parameter(spec.name, inspect.Parameter.KEYWORD_ONLY, default=spec.default)
        for spec in specs
    ]
    call.__dict__["__signature__"] = inspect.Signature(parameters, return_annotation=Output)
    call.__name__ = call.__qualname__ = report.name
    helps = [f"{spec.name}: {spec.help}" for spec in specs]
    call.__doc__ = "\n".join([report.purpose, "", "tabnum: The output's number.", *helps])
    return call


def _in_memory(data: Any) -> Frames | list[Frames] | None:
    """None if `data` names folders."""
    studies = list(data) if isinstance(data, list | tuple) else [data]
    if data is None or (studies and all(isinstance(s, str | os.PathLike) for s in studies)):
        return None
    if not studies or not all(isinstance(study, Mapping) for study in studies):
        raise MaksError(
            "data must be a folder, or a dict of DataFrames by dataset name. To pool studies, give "
            "a list of folders, or a list of such dicts."
        )
    frames: list[Frames] = [_frames(study) for study in studies]
    return frames if len(frames) > 1 else frames[0]


def _frames(data: Frames) -> dict[str, pd.DataFrame]:
    frames: dict[str, pd.DataFrame] = {}
    for name, frame in data.items():
        if not isinstance(frame, pd.DataFrame):
            raise MaksError(f'data["{name}"] must be a DataFrame, not {type(frame).__name__}.')
        if str(name).strip().upper() in frames:
            raise MaksError(f"data has {str(name).upper()} twice, in different letter case.")
        frames[str(name).strip().upper()] = frame.copy(deep=False)
    return frames
