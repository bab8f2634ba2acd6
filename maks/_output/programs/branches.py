"""Leaving out the branches of a step that a program's calls never take.

If every call gives `days_after=None`, the block under `if days_after is not None:` cannot run.
The copy has an assertion in its place, so the program needs none of the block's helpers, and
fails if someone changes that argument.
"""

import ast
from collections.abc import Collection, Iterator, Sequence

from maks._core.record import Call
from maks._core.step import StepSpec, spec_of
from maks._output.programs.calls import calls_maks
from maks._output.programs.snippet import Snippet


def false_conditions(calls: Sequence[Call]) -> dict[int, set[str]]:
    """By the id of a step's body: the conditions on its parameters that no call makes true."""
    if not all(call.spec.version and calls_maks(call) for call in calls):
        return {}  # Other code may call a step without declaring it.
    found: dict[int, set[str]] = {}
    for call in calls:
        false = set(_false_in(call))
        found[id(call.spec.body)] = found.get(id(call.spec.body), false) & false
    for call in calls:
        for inner in _called_by(call.spec):
            found.pop(id(inner.body), None)
    return found


def without_branches(text: str, false: Collection[str]) -> str:
    """A function without its outermost `if` blocks that have one of these conditions."""
    snippet = Snippet(text)
    assigned = {
        node.id
        for node in snippet.nodes()
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    for statement in snippet.node.body:
        if not isinstance(statement, ast.If) or statement.orelse:
            continue
        condition = ast.unparse(statement.test)
        name = condition.split()[0]
        if condition in false and name not in assigned:
            opposite = f"not {name}" if condition == name else f"{name} is None"
            snippet.replace(
                statement, f"assert {opposite}  # The code for other values is left out."
            )
    return snippet.edited()


def _false_in(call: Call) -> Iterator[str]:
    for name, value in call.arguments.items():
        if value is None:
            yield f"{name} is not None"
        if value is None or (isinstance(value, str | list | tuple) and not value):
            yield name


def _called_by(spec: StepSpec) -> Iterator[StepSpec]:
    for function in spec.calls:
        yield spec_of(function)
        yield from _called_by(spec_of(function))
