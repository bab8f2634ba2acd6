"""The record of an output's steps. It gives the log, the provenance and the stand-alone program.

Each call is kept with its resolved arguments. In them a DataFrame is replaced by where it came
from: an earlier `Call`, a `RuleTable`, or `Untracked`.
"""

import hashlib
import itertools
import weakref
from collections import OrderedDict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from maks._core.errors import MaksError
from maks._core.step import Outcome, StepSpec, spec_of

_CACHE_BYTES = 800_000_000
_serial = itertools.count()


@attrs.frozen(eq=False)
class Call:
    spec: StepSpec
    arguments: Mapping[str, Any]
    key: str
    """Equal for calls that must give equal results."""
    records_in: int | None
    records_out: int
    warnings: tuple[str, ...] = ()


@attrs.frozen(eq=False)
class RuleTable:
    """A table of rules, such as windows or criteria. It holds no subject data."""

    name: str
    frame: pd.DataFrame
    key: str


@attrs.frozen(eq=False)
class Untracked:
    """A DataFrame that no recorded step made: given in memory, or changed outside a step."""

    description: str
    key: str = attrs.field(factory=lambda: f"untracked {next(_serial)}")


@attrs.frozen
class DataFile:
    """The first argument of a step that reads a file."""

    path: Path


Origin = Call | RuleTable | Untracked


class StepCache:
    """Results of steps, shared between the outputs of a study. The least recently used go first."""

    def __init__(self) -> None:
        self._entries: OrderedDict[str, tuple[Call, pd.DataFrame, int]] = OrderedDict()
        self._bytes = 0

    def get(self, key: str) -> tuple[Call, pd.DataFrame] | None:
        if key not in self._entries:
            return None
        self._entries.move_to_end(key)
        return self._entries[key][:2]

    def put(self, call: Call, frame: pd.DataFrame) -> None:
        size = 16 * frame.size + 10_000
        if size > _CACHE_BYTES // 4:
            return
        self._entries[call.key] = (call, frame, size)
        self._bytes += size
        while self._bytes > _CACHE_BYTES:
            self._bytes -= self._entries.popitem(last=False)[1][2]


class Recorder:
    def __init__(self, cache: StepCache, *, watch_changes: bool = False) -> None:
        """`watch_changes` costs time, and notices a DataFrame that was changed between steps."""
        self.calls: dict[str, Call] = {}
        """By key, in the order of first use."""
        self._cache, self._watch_changes = cache, watch_changes
        self._origins: dict[int, tuple[Origin, pd.DataFrame | None]] = {}

    def step(
        self, function: Callable[..., pd.DataFrame], /, *args: Any, **kwargs: Any
    ) -> pd.DataFrame:
        spec = spec_of(function)
        given = spec.bind(*args, **kwargs)
        traced = {name: self._traced(value) for name, value in given.items()}
        # Only a declared step promises to depend on its arguments alone.
        identity = id(spec.body) if spec.version else f"once {next(_serial)}"
        key = _digest(f"{spec.name} {identity} {_spelt(traced)}")
        if cached := self._cache.get(key):
            call, frame = cached
        else:
            outcome = spec.execute(given)
            call, frame = self._call(spec, key, given, traced, outcome), outcome.value
            if spec.version:
                self._cache.put(call, frame)
        return self._handed_out(frame, self.calls.setdefault(key, call))

    def note(
        self, function: Callable[..., Any], first: Any, kwargs: Mapping[str, Any], records: int
    ) -> Call:
        """Record a call whose result is already in memory, as that of reading a file is."""
        spec = spec_of(function)
        arguments = spec.bind(first, **kwargs)
        key = _digest(f"{spec.name} {id(spec.body)} {_spelt(arguments)}")
        records_in = first.records_out if isinstance(first, Call) else None
        return self.calls.setdefault(key, Call(spec, arguments, key, records_in, records))

    def adopt(self, frame: pd.DataFrame, origin: Origin) -> pd.DataFrame:
        return self._handed_out(frame, origin)

    def rules(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        return self._handed_out(frame, _rule_table(name, frame))

    def origin(self, frame: pd.DataFrame) -> Origin:
        origin, pristine = self._origins.get(id(frame), (None, None))
        if origin is None or (pristine is not None and not frame.equals(pristine)):
            return Untracked("a DataFrame that was made or changed outside run.step")
        return origin

    def _handed_out(self, frame: pd.DataFrame, origin: Origin) -> pd.DataFrame:
        # Copy-on-write keeps the cached frame safe from whatever is done to this one.
        copy = frame.copy(deep=False)
        self._origins[id(copy)] = (origin, frame if self._watch_changes else None)
        weakref.finalize(copy, self._origins.pop, id(copy), None).atexit = False
        return copy

    def _traced(self, value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            return self.origin(value)
        if isinstance(value, list | tuple) and any(isinstance(v, pd.DataFrame) for v in value):
            return [self._traced(item) for item in value]
        return value

    def _call(
        self,
        spec: StepSpec,
        key: str,
        given: Mapping[str, Any],
        traced: Mapping[str, Any],
        outcome: Outcome,
    ) -> Call:
        if not isinstance(outcome.value, pd.DataFrame):
            kind = "nothing" if outcome.value is None else f"a {type(outcome.value).__name__}"
            raise MaksError(f"{spec.name} returned {kind}. It must return a DataFrame.")
        arguments = {}
        for name, value in outcome.arguments.items():
            if value is given[name]:
                value = traced[name]
            elif isinstance(value, pd.DataFrame):
                value = _rule_table(name, value)
            arguments[name] = value
        first = next(iter(given.values()), None)
        frames = first if isinstance(first, list | tuple) else [first]
        sizes = [len(frame) for frame in frames if isinstance(frame, pd.DataFrame)]
        records_in = sum(sizes) if sizes else None
        return Call(spec, arguments, key, records_in, len(outcome.value), outcome.warnings)


def _rule_table(name: str, frame: pd.DataFrame) -> RuleTable:
    return RuleTable(name, frame, _digest(frame.to_csv(index=False)))


def _spelt(value: Any) -> str:
    """Text that is equal only for equal arguments."""
    if isinstance(value, Call | RuleTable | Untracked):
        return f"<{value.key}>"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{k!r}:{_spelt(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(_spelt, value)) + "]"
    if value is None or isinstance(value, str | int | float | DataFile):
        return repr(value)
    return f"<unknown {next(_serial)}>"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()
