"""The errors, warnings and footnotes that some code can give, in its own words."""

import ast
import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from maks._evidence.flow.source import Place, nodes_at, resolve, statements_at

Kind = Literal["error", "warning", "footnote"]

_METHODS: dict[str, Kind] = {"warn": "warning", "footnote": "footnote"}
_ERRORS = ("MaksError", "MissingDataError")
_FEWEST_WORDS = 3
_MOST_VARIANTS = 4


class Message(NamedTuple):
    kind: Kind
    text: str
    """With {a word} where a value goes."""
    step: str = ""
    """The step whose checks give it, if any."""


def messages(places: Iterable[Place], *, in_review: bool = False) -> list[Message]:
    """In the `review` of a step, whatever is yielded or returned is a warning."""
    found = []
    for place in places:
        for node in nodes_at(place):
            for kind, said in _said(node, in_review):
                for text in map(_tidy, _texts(said, place)):
                    # A review's helper may return a mere part of a sentence.
                    is_whole = text.endswith(".") or not isinstance(node, ast.Return)
                    if is_whole and _has_words(text):
                        found.append(Message(kind, text))
    return list(dict.fromkeys(found))


def _said(node: ast.AST, in_review: bool) -> Iterator[tuple[Kind, ast.expr]]:
    if isinstance(node, ast.Call) and node.args:
        if _called(node) in _ERRORS:
            yield "error", node.args[0]
        elif _called(node) in _METHODS:
            yield _METHODS[_called(node)], node.args[0]
        elif in_review and _called(node) == "append":
            yield "warning", node.args[0]
    if in_review and isinstance(node, ast.Yield | ast.Return) and node.value:
        yield "warning", node.value
    if in_review and isinstance(node, ast.Lambda):
        yield "warning", node.body


def _texts(node: ast.AST, place: Place, seen: tuple[str, ...] = ()) -> list[str]:
    """What the expression can say."""

    def of(*nodes: ast.AST) -> list[str]:
        return [text for inner in nodes for text in _texts(inner, place, seen)]

    match node:
        case ast.Constant(value=str(text)):
            return [text]
        case ast.JoinedStr(values=parts):
            return _joined(of(part) for part in parts)
        case ast.BinOp(op=ast.Add()):
            return _joined([of(node.left), of(node.right)])
        case ast.BinOp(op=ast.Mult()):
            return of(node.left)
        case ast.IfExp():
            return of(node.body, node.orelse)
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return of(*items)
        case ast.ListComp(elt=item) | ast.GeneratorExp(elt=item):
            return of(item)
        case ast.Subscript(value=ast.Name() as table) if table.id.isupper():
            return of(table)
        case ast.Dict(values=items):
            return of(*items)
        case ast.FormattedValue(value=value):
            clauses = of(value) if isinstance(value, ast.Name | ast.IfExp) else []
            return clauses if clauses and all(map(_has_words, clauses)) else [_blank(value, place)]
        case ast.Name(id=name) if name not in seen and (values := _values_of(node, place)):
            return [text for value in values for text in _texts(value, place, (*seen, name))]
    return [_blank(node, place)]


def _joined(parts: Iterable[list[str]]) -> list[str]:
    texts = [""]
    for choices in parts:
        texts = [text + choice for text in texts for choice in choices][:_MOST_VARIANTS]
    return texts


def _values_of(name: ast.Name, place: Place) -> list[ast.expr]:
    """What is assigned to it in the function, or else at the top of a module."""
    home = resolve(place.module, name)
    return [
        node.value
        for node in [*nodes_at(place), *(statements_at(home) if home else ())]
        if isinstance(node, ast.Assign) and [ast.unparse(t) for t in node.targets] == [name.id]
    ]


def _blank(node: ast.AST, place: Place) -> str:
    """What stands for a value in a message."""
    match node:
        case ast.Name(id=name):
            values = _values_of(node, place)
            if len(values) == 1 and isinstance(values[0], ast.Constant):
                return str(values[0].value)
            return "" if name == "hint" else f"{{{name.strip('_').lower()}}}"
        case ast.Attribute(attr=name):
            return f"{{{name.strip('_')}}}"
        case ast.Subscript(slice=ast.Constant(value=str(name))):
            return f"{{{name}}}"
        case ast.Call() if _called(node) == "did_you_mean":
            return ""
        case ast.Call() if _called(node) in ("len", "sum", "nunique"):
            return "{n}"
    return "{…}"


def _called(call: ast.Call) -> str:
    return str(getattr(call.func, "attr", "") or getattr(call.func, "id", ""))


def _has_words(text: str) -> bool:
    return len(re.sub(r"\{.*?\}", "", text).split()) >= _FEWEST_WORDS


def _tidy(text: str) -> str:
    return " ".join(text.split())
