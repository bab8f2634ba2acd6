"""The wrapper that gives a bare step its input checks, warnings and log line.

A stand-alone program holds a step's body alone, so the body must give the same result without
the wrapper. For the same reason a step that is called by another step runs bare.
"""

import functools
import inspect
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

import attrs
import pandas as pd

from maks._core.errors import MaksError, MaksWarning, MissingDataError, did_you_mean

P = ParamSpec("P")
R = TypeVar("R")
Arguments = dict[str, Any]

_log = logging.getLogger("maks.steps")
_inside_step: ContextVar[bool] = ContextVar("inside_step", default=False)


@attrs.frozen
class Outcome:
    """What one call of a step was given, once resolved, and what came of it."""

    arguments: Arguments
    value: Any
    warnings: tuple[str, ...]


@attrs.frozen
class StepSpec:
    """A bare function and what wraps it."""

    body: Callable[..., Any]
    version: int | None = None
    needs: str = ""
    prepare: Callable[[Arguments], None] | None = None
    review: Callable[[Any, Arguments], Iterable[str]] | None = None
    calls: tuple[Callable[..., Any], ...] = ()
    in_shells: bool = True

    @property
    def name(self) -> str:
        # Never the repr: that of a functools.partial would put its data into the log.
        function = getattr(self.body, "func", self.body)
        return getattr(function, "__name__", type(function).__name__)

    def bind(self, *args: Any, **kwargs: Any) -> Arguments:
        """Every parameter by name, defaults included."""
        bound = inspect.signature(self.body).bind(*args, **kwargs)
        bound.apply_defaults()
        return dict(bound.arguments)

    def execute(self, given: Arguments) -> Outcome:
        arguments = dict(given)
        self._check(arguments)
        if self.prepare:
            self.prepare(arguments)
        bound = inspect.signature(self.body).bind_partial()
        bound.arguments.update(arguments)
        with _running_bare(self.version is not None):
            value = self.body(*bound.args, **bound.kwargs)
            said = tuple(self.review(value, arguments)) if self.review else ()
        if _log.isEnabledFor(logging.INFO):
            _log.info(
                "%s version %s (%s): %s records out",
                self.name,
                self.version,
                describe(arguments),
                len(value) if isinstance(value, pd.DataFrame) else "no",
            )
        return Outcome(arguments, value, said)

    def _check(self, arguments: Arguments) -> None:
        if not self.needs:
            return
        first, frame = next(iter(arguments.items()))
        names: list[str] = []
        for word in self.needs.split():
            if not word.startswith("{"):
                names.append(word)
                continue
            parameter = word.strip("{}*")
            value = arguments[parameter]
            if word.startswith("{*") and value is not None:
                value = value.split() if isinstance(value, str) else list(value)
                arguments[parameter] = value
                # A pooled column among the totals is no variable.
                names += [name for name in value if not isinstance(name, tuple)]
            elif value:
                names.append(value)
        require(frame, names, f"{self.name}: {first}")


def step(
    *,
    version: int = 1,
    needs: str = "",
    prepare: Callable[[Arguments], None] | None = None,
    review: Callable[[Any, Arguments], Iterable[str]] | None = None,
    calls: Sequence[Callable[..., Any]] = (),
    in_shells: bool = True,
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Declare a top-level function from DataFrames and literals to a new DataFrame as a step.

    `needs` lists the variables that the first argument must have: a name, `{parameter}` for a
    parameter that names one, or `{*parameter}` for one that names several (a list, or text with
    spaces, which becomes a list). `prepare` checks the arguments and may replace them with
    resolved ones, such as a rule table for its name. `review` sees the result and the arguments,
    and gives a warning, or a `DataProblem`, for each fault. Raise `version` when results can
    change.

    `calls` lists the other steps that it calls; `maks validate` compares that with what it sees.
    A step that keeps only the rows which the user asked for sets `in_shells=False`. A shell, whose
    sample data cannot have those rows, then skips it.
    """

    def declare(body: Callable[P, R]) -> Callable[P, R]:
        spec = StepSpec(body, version, needs, prepare, review, tuple(calls), in_shells)

        @functools.wraps(body)
        def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
            if _inside_step.get():
                return body(*args, **kwargs)
            outcome = spec.execute(spec.bind(*args, **kwargs))
            for message in outcome.warnings:
                _log.info("%s: %s", spec.name, message)
                warnings.warn(message, MaksWarning, stacklevel=2)
            result: R = outcome.value
            return result

        wrapper.__dict__["_maks_step"] = spec
        return wrapper

    return declare


def spec_of(function: Callable[..., Any]) -> StepSpec:
    """The declaration of a step. A plain function counts as a step without checks or version."""
    return getattr(function, "_maks_step", None) or StepSpec(function)


def require(frame: object, names: Iterable[str], what: str) -> None:
    """Refuse anything but a DataFrame that has these variables."""
    if not isinstance(frame, pd.DataFrame):
        raise MaksError(f"{what} must be a DataFrame, not {type(frame).__name__}.")
    absent = [name for name in dict.fromkeys(names) if name not in frame.columns]
    if absent:
        hint = did_you_mean(absent[0], map(str, frame.columns))
        raise MissingDataError(f"{what} has no variable {', '.join(absent)}.{hint}")


def describe(arguments: Mapping[str, Any]) -> str:
    """Arguments for a log: record counts in place of data."""

    def shown(value: Any) -> str:
        if isinstance(value, pd.DataFrame):
            return f"<{len(value)} records>"
        if isinstance(value, list | tuple) and any(isinstance(v, pd.DataFrame) for v in value):
            return f"[{', '.join(map(shown, value))}]"
        return getattr(value, "__name__", None) or repr(value)

    return ", ".join(f"{name}={shown(value)}" for name, value in arguments.items())


@contextmanager
def _running_bare(bare: bool) -> Iterator[None]:
    token = _inside_step.set(bare)
    try:
        yield
    finally:
        _inside_step.reset(token)
