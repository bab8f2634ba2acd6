"""Resolving the arguments of the steps that a user's own function calls.

Called from such a function, a step first resolves its arguments: "AGE SEX" becomes a list, and
the name of a rule table the table. A program has the bare step alone. So its draft is run once
with the whole steps, and what they resolved is written into each call.
"""

import ast
import contextlib
import functools
import inspect
import io
import itertools
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from types import FrameType
from typing import Any

import pandas as pd

from maks._core.errors import MaksError
from maks._core.step import StepSpec
from maks._output.programs.layout import WIDTH, Group, flat, lay_out
from maks._output.programs.library import Definition, Library
from maks._output.programs.main_function import MAIN, resolves_arguments
from maks._output.programs.snippet import Snippet
from maks._output.programs.sources import parse

_DRAFT = "<draft program>"
Site = tuple[int, int]
"""The line and column of the draft at which a call ends."""
Noted = dict[tuple[Site, str], list[dict[str, Any]]]
"""For each call of a step by its name, the arguments that it replaced each time."""


def resolve_inner_calls(library: Library, draft: str, data: Path) -> None:
    items = list(library.definitions.values())
    steps = {item.name: item.step for item in items if item.step}
    own = [item for item in items if not item.step and not item.is_ours]
    used = {other.name for item in own for other in [*item.before, *item.calls]}
    if not any(resolves_arguments(steps[name]) for name in used & steps.keys()):
        return
    noted = _rehearse(draft, steps, data)
    for item in own:
        above = draft[: draft.index(f"\n{item.text}\n")].count("\n") + 1
        _write_in(item, above, noted, library, steps)


def _rehearse(draft: str, steps: Mapping[str, StepSpec], data: Path) -> Noted:
    noted: Noted = {}
    depth = 0

    def noting(name: str, bare: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        nonlocal depth
        caller = _caller()
        depth += 1
        try:
            if depth > 1 or caller.f_code.co_name == MAIN:
                return bare(*args, **kwargs)
            given = steps[name].bind(*args, **kwargs)
            outcome = steps[name].execute(given)
        finally:
            depth -= 1
        changes = {k: v for k, v in outcome.arguments.items() if _differs(v, given[k])}
        positions = itertools.islice(caller.f_code.co_positions(), caller.f_lasti // 2, None)
        _, line, _, column = next(positions)
        noted.setdefault(((line or 0, column or 0), name), []).append(changes)
        return outcome.value

    class Namespace(dict[str, Any]):
        """It wraps a step as it is defined, before a constant can take hold of the bare one."""

        def __setitem__(self, name: str, value: Any) -> None:
            noted_value = functools.partial(noting, name, value) if name in steps else value
            super().__setitem__(name, noted_value)

    namespace = Namespace(__name__=__name__)
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        try:
            exec(compile(parse(draft), _DRAFT, "exec", dont_inherit=True), namespace)
            namespace[MAIN](data)
        except Exception:
            return {}  # The proof will fail too, and says where.
    return noted


def _caller() -> FrameType:
    frame = inspect.currentframe()
    while frame and frame.f_code.co_filename != _DRAFT:
        frame = frame.f_back
    assert frame
    return frame


def _differs(resolved: Any, given: Any) -> bool:
    if resolved is given:
        return False
    if isinstance(resolved, list) and isinstance(given, list | tuple):
        return len(resolved) != len(given) or any(map(_differs, resolved, given))
    return not (isinstance(resolved, str) and isinstance(given, str) and resolved == given)


def _write_in(
    item: Definition, above: int, noted: Noted, library: Library, steps: Mapping[str, StepSpec]
) -> None:
    snippet = Snippet(item.text)
    calls = [node for node in ast.walk(snippet.node) if isinstance(node, ast.Call)]
    last = above + item.text.count("\n") + 1
    for ((line, column), name), times in noted.items():
        if not above < line <= last or not any(times):
            continue
        spelt = [{k: _spelt(library, name, k, v) for k, v in changes.items()} for changes in times]
        ends = (line - above, column)
        node = next((n for n in calls if (n.end_lineno, n.end_col_offset) == ends), None)
        if node is None or not _is_plain_call(node, name) or any(s != spelt[0] for s in spelt):
            parameters = ", ".join(dict.fromkeys(key for changes in spelt for key in changes))
            raise MaksError(
                f"{item.name} calls {name} in a loop or indirectly, and leaves it to work out "
                f"{parameters}. Write out each call of {name}, or give {parameters} in full "
                "(names as a list)."
            )
        _set_arguments(
            snippet, node, list(inspect.signature(steps[name].body).parameters), spelt[0]
        )
    item.text = _with_long_calls_broken(snippet.edited(), steps)


def _spelt(library: Library, step: str, parameter: str, value: Any) -> str:
    if isinstance(value, pd.DataFrame):
        return library.table(parameter, value)
    return flat(library.literal(value, f"the argument {parameter} of {step}"))


def _is_plain_call(node: ast.Call, name: str) -> bool:
    """step(df, …), or df.pipe(step, …), whose arguments are in the same places."""
    is_pipe = isinstance(node.func, ast.Attribute) and node.func.attr == "pipe" and node.args
    starred = any(isinstance(a, ast.Starred) for a in node.args) or not all(
        k.arg for k in node.keywords
    )
    return ast.unparse(node.args[0] if is_pipe else node.func) == name and not starred


def _set_arguments(
    snippet: Snippet, node: ast.Call, parameters: list[str], values: Mapping[str, str]
) -> None:
    given = dict(zip(parameters, node.args, strict=False))
    given |= {str(keyword.arg): keyword.value for keyword in node.keywords}
    for name in values.keys() & given.keys():
        snippet.replace(given[name], values[name])
    end = max(snippet.span(argument)[1] for argument in [*node.args, *node.keywords])
    added = "".join(f", {name}={value}" for name, value in values.items() if name not in given)
    snippet.replace_span(end, end, added)


def _with_long_calls_broken(text: str, steps: Mapping[str, StepSpec]) -> str:
    snippet, lines = Snippet(text), text.split("\n")
    for node in ast.walk(snippet.node):
        if not (isinstance(node, ast.Call) and ast.unparse(node.func) in steps):
            continue
        line = lines[node.lineno - 1]
        if node.lineno == node.end_lineno and len(line) > WIDTH and not snippet.is_edited(node):
            indent = line[: len(line) - len(line.lstrip())]
            head = line.encode()[: node.col_offset].decode().lstrip()
            arguments = [snippet.text_of(argument) for argument in [*node.args, *node.keywords]]
            broken = lay_out(Group(f"{head}{ast.unparse(node.func)}(", arguments, ")"), indent)
            snippet.replace(node, broken.removeprefix(indent + head))
    return snippet.edited()
