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
    """The code on one line, however long."""
    if isinstance(code, str):
        return code
    return code.opening + ", ".join(map(flat, code.items)) + code.closing


def lay_out(code: Code, indent: str = "", ending: str = "") -> str:
    """The code on one line if it fits, else with its items on the lines between the brackets.

    The arguments of a call and the items of a flat list share lines. The items of a nested list,
    such as the rows of a table, get a line each.
    """
    line = indent + flat(code) + ending
    if isinstance(code, str) or len(line) <= code.width or not code.items:
        return line
    inner = indent + _INDENT
    is_call = code.opening.endswith("(") and code.opening[-2:-1].isalnum()
    share_lines = is_call or all(isinstance(item, str) for item in code.items)
    body: list[str] = []
    for item in code.items:
        if share_lines and body:
            longer = f"{body[-1]} {flat(item)},"
            if len(longer) <= WIDTH:
                body[-1] = longer
                continue
        body.append(lay_out(item, inner, ","))
    if is_call and len(body) == 1:
        body[0] = body[0].removesuffix(",")
    # The last item has its comma already, which a tuple of one would otherwise get twice.
    closing = code.closing.lstrip(",")
    return "\n".join([indent + code.opening, *body, indent + closing + ending])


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
