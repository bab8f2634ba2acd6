"""An example's call as text to copy, for Python and for the command line."""

import inspect
import json
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from maks_catalogue.examples import Example

_WIDTH = 72
_BARE = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]*")
# What cmd.exe, PowerShell or sh would act on even between double quotes.
_UNQUOTABLE = re.compile(r'["$`%“”„\x00-\x1f]|!(?!=)|\\(\\|$)|^$')


class CommandLine(NamedTuple):
    text: str = ""
    why_not: str = ""
    """Why there is no text: the call cannot be written so that every shell reads it alike."""


def python_call(example: Example) -> str:
    """The call alone, on one line."""
    return f"maks.{example.report.name}({', '.join(_arguments(example))})"


def python_script(example: Example) -> str:
    """The call with what it needs before it."""
    call = python_call(example)
    if len(call) > _WIDTH:
        lines = "".join(f"    {argument},\n" for argument in _arguments(example))
        call = f"maks.{example.report.name}(\n{lines})"
    values = example.given.values()
    imports = "import maks"
    if any(_is_frame(value) for value in values):
        imports += "\nimport pandas as pd"
    definitions = [_definition(value) for value in values]
    return "\n\n".join([imports, *filter(None, definitions), call])


def command_line(example: Example) -> CommandLine:
    """One line that means the same in cmd.exe, PowerShell and sh."""
    if _UNQUOTABLE.search(example.tabnum):
        return _needs_own_quoting("tabnum")
    words = ["maks", example.report.name, _quoted(example.tabnum)]
    tables = table_files(example)
    for name, value in example.given.items():
        if value is None:
            continue
        text = f"{name}.csv" if f"{name}.csv" in tables else _as_text(example, name, value)
        if text is None:
            return CommandLine(why_not=f"Only Python can give this value of {name}.")
        if _UNQUOTABLE.search(text):
            return _needs_own_quoting(name)
        flag = "--" + name.replace("_", "-")
        # Standing alone, a value with a leading hyphen would be taken for an option.
        if text.startswith("-"):
            words.append(_quoted(f"{flag}={text}"))
        else:
            words += [flag, _quoted(text)]
    return CommandLine(" ".join(words))


def table_files(example: Example) -> dict[str, pd.DataFrame]:
    """The files that the command line needs in place of a dict or DataFrame, by name."""
    tables = {}
    for name, value in example.given.items():
        if _is_frame(value):
            tables[f"{name}.csv"] = value
        elif name == "groupings" and isinstance(value, Mapping):
            tables[f"{name}.csv"] = _groupings_table(value)
    return tables


def _groupings_table(groupings: Mapping[str, Any]) -> pd.DataFrame:
    rows = []
    for group, terms in groupings.items():
        listed = terms.split(";") if isinstance(terms, str) else terms
        rows += [(group, term.strip()) for term in listed]
    return pd.DataFrame(rows, columns=["group", "term"])


def _arguments(example: Example) -> list[str]:
    given = {"tabnum": example.tabnum, **example.given}
    return [f"{name}={_literal(value)}" for name, value in given.items()]


def _is_frame(value: Any) -> bool:
    return isinstance(value, pd.DataFrame)


def _literal(value: Any) -> str:
    if isinstance(value, str | os.PathLike):
        return json.dumps(str(value), ensure_ascii=False)
    if _is_frame(value):
        columns = value.astype(object).where(value.notna(), None).to_dict("list")
        return f"pd.DataFrame({_literal(columns)})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if callable(value):
        name = getattr(value, "__name__", "")
        return name if name.isidentifier() else "your_function"
    return repr(value)


def _definition(value: Any) -> str:
    if inspect.isfunction(value) and value.__name__.isidentifier():
        with suppress(OSError):
            return inspect.cleandoc("\n" + inspect.getsource(value))
    return ""


def _as_text(example: Example, name: str, value: Any) -> str | None:
    """A value as the command line takes it, or None if only Python can give it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str | numbers.Real | os.PathLike):
        return str(value)
    if isinstance(value, Mapping) or not isinstance(value, Iterable):
        return None
    if isinstance(value, set | frozenset):
        value = sorted(value)
    items = [str(item) for item in value]
    spec = example.report.all_options.get(name)
    if spec is None or spec.kind != "phrases":
        return " ".join(items)
    if any(";" in item for item in items):
        return None
    return "; ".join(items)


def _needs_own_quoting(name: str) -> CommandLine:
    return CommandLine(why_not=f"Each shell needs its own quoting for this value of {name}.")


def _quoted(text: str) -> str:
    return text if _BARE.fullmatch(text) else f'"{text}"'
