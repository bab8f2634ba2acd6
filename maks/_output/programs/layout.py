"""Breaking calls and literals into lines, and making any text safe as a comment."""

import textwrap
from collections.abc import Sequence

import attrs

WIDTH = 100
_INDENT = " " * 4


@attrs.frozen
class Group:
    """Items between brackets, with commas between them."""

    opening: str
    items: Sequence["Code"]
    closing: str
    width: int = WIDTH


Code = str | Group


def prefixed(prefix: str, code: Code) -> Code:
    if isinstance(code, str):
        return prefix + code
    return attrs.evolve(code, opening=prefix + code.opening)


def flat(code: Code) -> str:
    if isinstance(code, str):
        return code
    return code.opening + ", ".join(map(flat, code.items)) + code.closing


def lay_out(code: Code, indent: str = "", ending: str = "") -> str:
    """On one line if it fits. Else the items fill lines; the rows of a table get one each."""
    line = indent + flat(code) + ending
    if isinstance(code, str) or len(line) <= code.width or not code.items:
        return line
    inner = indent + _INDENT
    is_call = code.opening.endswith("(") and code.opening[-2:-1].isalnum()
    fill = is_call or all(isinstance(item, str) for item in code.items)
    body: list[str] = []
    for item in code.items:
        if fill and body and len(longer := f"{body[-1]} {flat(item)},") <= WIDTH:
            body[-1] = longer
        else:
            body.append(lay_out(item, inner, ","))
    if is_call and len(body) == 1:
        body[0] = body[0].removesuffix(",")
    return "\n".join([indent + code.opening, *body, indent + code.closing.lstrip(",") + ending])


def printable(text: str) -> str:
    """One line, without the control characters that could end a comment or hide code."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def comment(text: str, indent: str = "", label: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=f"{indent}# {label}",
        subsequent_indent=f"{indent}# {' ' * len(label)}",
        break_on_hyphens=False,
        break_long_words=False,
    )
