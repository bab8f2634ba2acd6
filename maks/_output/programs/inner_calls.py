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
from maks._output.programs.definitions import Definition
from maks._output.programs.layout import WIDTH, Group, flat, lay_out
from maks._output.programs.library import Library
from maks._output.programs.main_function import MAIN, resolves_arguments
from maks._output.programs.snippet import Snippet
from maks._output.programs.sources import parse

_DRAFT = "<draft program>"
Site = tuple[int, int]
"""The line and column of the draft at which a call ends."""
Resolved = dict[tuple[Site, str], list[dict[str, Any]]]
"""By a call's site and its step's name: the arguments that the step replaced, for each run."""


def resolve_inner_calls(library: Library, draft: str, data: Path) -> None:
    """Edit the user's functions in the library. `draft` is the program as it stands."""
    steps = {each.name: each.step for each in library.definitions if each.step}
    of_user = [each for each in library.definitions if not each.step and not each.from_maks]
    used = {other.name for definition in of_user for other in definition.needs}
    if not any(resolves_arguments(steps[name]) for name in used & steps.keys()):
        return
    resolved = _run_draft(draft, steps, data)
    for definition in of_user:
        lines_above = draft[: draft.index(f"\n{definition.text}\n")].count("\n") + 1
        _write_resolved_arguments(definition, lines_above, resolved, library, steps)


def _run_draft(draft: str, steps: Mapping[str, StepSpec], data: Path) -> Resolved:
    resolved: Resolved = {}
    depth = 0

    def call_step(name: str, bare: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        nonlocal depth
        caller = _caller()
        depth += 1
        try:
            # The arguments of the main function's calls, and of a step's own, need nothing.
            if depth > 1 or caller.f_code.co_name == MAIN:
                return bare(*args, **kwargs)
            given = steps[name].bind(*args, **kwargs)
            outcome = steps[name].execute(given)
        finally:
            depth -= 1
        arguments = outcome.arguments
        changes = {key: value for key, value in arguments.items() if _differs(value, given[key])}
        resolved.setdefault((_site_of(caller), name), []).append(changes)
        return outcome.value

    class Namespace(dict[str, Any]):
        """It wraps a step as it is defined, before a constant can take hold of the bare one."""

        def __setitem__(self, name: str, value: Any) -> None:
            if name in steps:
                value = functools.partial(call_step, name, value)
            super().__setitem__(name, value)

    namespace = Namespace(__name__=__name__)
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        try:
            exec(compile(parse(draft), _DRAFT, "exec", dont_inherit=True), namespace)
            namespace[MAIN](data)
        except Exception:
            return {}  # The proof will fail too, and says where.
    return resolved


def _site_of(frame: FrameType) -> Site:
    # f_lasti counts bytes, and there is a position for every two.
    positions = itertools.islice(frame.f_code.co_positions(), frame.f_lasti // 2, None)
    _, end_line, _, end_column = next(positions)
    return end_line or 0, end_column or 0


def _caller() -> FrameType:
    """The innermost running function of the draft."""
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


def _write_resolved_arguments(
    definition: Definition,
    lines_above: int,
    resolved: Resolved,
    library: Library,
    steps: Mapping[str, StepSpec],
) -> None:
    snippet = Snippet(definition.text)
    nodes = [node for node in snippet.nodes() if isinstance(node, ast.Call)]
    calls = {(node.end_lineno, node.end_col_offset): node for node in nodes}
    last = lines_above + definition.text.count("\n") + 1
    for ((line, column), name), runs in resolved.items():
        if not lines_above < line <= last or not any(runs):
            continue
        sources = [_argument_sources(library, name, changes) for changes in runs]
        node = calls.get((line - lines_above, column))
        same_each_run = all(each == sources[0] for each in sources)
        if node is None or not _is_plain_call(node, name) or not same_each_run:
            parameters = ", ".join(dict.fromkeys(key for changes in runs for key in changes))
            raise MaksError(
                f"{definition.name} calls {name} in a loop or indirectly, and leaves it to work "
                f"out {parameters}. Write out each call of {name}, or give {parameters} in full "
                "(names as a list)."
            )
        signature = inspect.signature(steps[name].body)
        _set_arguments(snippet, node, list(signature.parameters), sources[0])
    definition.text = _with_long_calls_broken(snippet.edited(), steps)


def _argument_sources(library: Library, step: str, arguments: Mapping[str, Any]) -> dict[str, str]:
    sources = {}
    for name, value in arguments.items():
        if isinstance(value, pd.DataFrame):
            sources[name] = library.table_name(name, value)
        else:
            sources[name] = flat(library.literal(value, f"the argument {name} of {step}"))
    return sources


def _is_plain_call(node: ast.Call, name: str) -> bool:
    """Whether it is step(df, …) or df.pipe(step, …), whose arguments are in the same places."""
    has_star = any(isinstance(argument, ast.Starred) for argument in node.args)
    has_double_star = any(keyword.arg is None for keyword in node.keywords)
    if has_star or has_double_star:
        return False
    is_pipe = isinstance(node.func, ast.Attribute) and node.func.attr == "pipe" and node.args
    return ast.unparse(node.args[0] if is_pipe else node.func) == name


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
