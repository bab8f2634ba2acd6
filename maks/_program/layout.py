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


Code = str | Group


def prefixed(prefix: str, code: Code) -> Code:
    if isinstance(code, str):
        return prefix + code
    return attrs.evolve(code, opening=prefix + code.opening)


def flat(code: Code) -> str:
    if isinstance(code, str):
        return code
    alone = "," if code.opening.endswith("(") and code.closing == ",)" else ""
    closing = code.closing[1:] if alone else code.closing
    return code.opening + ", ".join(map(flat, code.items)) + alone + closing


def lay_out(code: Code, indent: str = "", ending: str = "") -> str:
    """On one line if it fits; else the items on one; else one a line, or many if all are plain."""
    line = indent + flat(code) + ending
    if isinstance(code, str) or len(line) <= WIDTH or not code.items:
        return line
    inner, items = indent + _INDENT, [flat(item) for item in code.items]
    is_call = code.opening.endswith("(") and code.closing != ",)"
    if (
        is_call
        and len(together := inner + ", ".join(items)) <= WIDTH
        and code.opening[-2:-1].strip()
    ):
        body = [together]
    elif not is_call and all(isinstance(item, str) for item in code.items):
        body = _filled(items, inner)
    else:
        body = [lay_out(item, inner, ",") for item in code.items]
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


def _filled(items: Sequence[str], indent: str) -> list[str]:
    lines = [f"{indent}{items[0]},"]
    for item in items[1:]:
        if len(lines[-1]) + len(item) + 2 <= WIDTH:
            lines[-1] += f" {item},"
        else:
            lines.append(f"{indent}{item},")
    return lines
