"""The recorded calls on which an output's results depend, and the files that they read."""

import functools
import inspect
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.errors import MaksError
from maks._core.record import Call, DataFile, Origin, RuleTable, Untracked
from maks._output.programs.definitions import NO_OUTSIDE_DATA
from maks._output.programs.packages import is_maks


def needed_calls(origin: Origin, recorded: Sequence[Call]) -> list[Call]:
    """The calls that lead to the results, in the order in which they were made."""
    found: dict[str, Call] = {}

    def visit(item: Origin, user: Call | None) -> None:
        if isinstance(item, Untracked):
            raise MaksError(_untracked_message(item, user))
        if isinstance(item, Call) and item.key not in found:
            for source in inputs_of(item):
                visit(source, item)
            found[item.key] = item

    visit(origin, None)
    places = {call.key: place for place, call in enumerate(recorded)}
    return sorted(found.values(), key=lambda call: places[call.key])


def input_files(calls: Sequence[Call], folder: Path) -> dict[Path, str]:
    """Each file that is read, with its path from the data folder."""
    arguments = [value for call in calls for value in call.arguments.values()]
    paths = [value.path for value in arguments if isinstance(value, DataFile)]
    try:
        return {path: Path(os.path.relpath(path, folder)).as_posix() for path in paths}
    except ValueError:
        raise MaksError(f"a dataset is on another drive than {folder}. Move it there.") from None


def called_function(call: Call) -> Callable[..., Any]:
    """The function that was called. For a functools.partial, the function inside it."""
    body = call.spec.body
    return body.func if isinstance(body, functools.partial) else body


def function_name(call: Call) -> str:
    function = called_function(call)
    name: str = getattr(function, "__name__", type(function).__name__)
    return name.replace("<lambda>", "code")


def calls_maks(call: Call) -> bool:
    return is_maks(getattr(called_function(call), "__module__", None) or "")


def origins_in(value: Any) -> Iterator[Origin]:
    """The calls and tables that an argument holds, alone or in a list."""
    for item in value if isinstance(value, list | tuple) else [value]:
        if isinstance(item, Call | RuleTable | Untracked):
            yield item


def inputs_of(call: Call) -> list[Origin]:
    return [origin for value in call.arguments.values() for origin in origins_in(value)]


def _untracked_message(item: Untracked, user: Call | None) -> str:
    """Why there can be no program: `user` was given data that no recorded step made."""
    if "memory" in item.description:
        return (
            f"it needs {item.description}. Save the datasets as files, and give their folder as "
            "the study's data."
        )
    who = function_name(user) if user else "the output"
    if user:
        for name, parameter in inspect.signature(user.spec.body).parameters.items():
            if user.arguments[name] is item and isinstance(parameter.default, pd.DataFrame):
                return f"{who} uses a DataFrame from outside: {name}. {NO_OUTSIDE_DATA}."
    return (
        f"{who} was given {item.description}. In the report, make every calculation a function "
        "that is called with run.step, and declare a table of rules with run.rules."
    )
