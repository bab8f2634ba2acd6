"""A `code` function that tests for a value as the file has it, where it gets the standard one."""

import re
from collections.abc import Iterable, Iterator
from types import CodeType

from maks._analysis.scope import Derive
from maks._analysis.sources import Sources


def warn_of_written_values(sources: Sources, function: Derive, names: Iterable[str]) -> None:
    """`df.ITT == 1` selects nobody once 1 has been read as "Y"."""
    code = getattr(getattr(function, "func", function), "__code__", None)
    words = set(_words_in(code)) if code else set()
    for name in names:
        domain = sources.get(sources.homes[name]) if name in sources.homes else None
        if name not in words or domain is None:
            continue
        for written, standard in domain.values.decoded_values(name).items():
            if written.upper() in words and standard not in words:
                sources.warn(
                    f'{name} is "{written}" in the data, but code gets it as "{standard}". If the '
                    f'function tests {name} for "{written}", change that to "{standard}".'
                )


def _words_in(code: CodeType) -> Iterator[str]:
    """The names and constants of a function, in upper case."""
    for item in (*code.co_names, *code.co_consts):
        if isinstance(item, CodeType):
            yield from _words_in(item)
        else:
            yield from re.findall(r"\w+", str(item).upper())
