"""Stand-ins for the variables that a study defines.

A shell does not work out their expressions: made-up subjects would miss some levels of a `case`.
Each variable gets its levels in turn instead.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import attrs

from maks._analysis.definitions import Definition, Definitions, split_name
from maks._core.errors import MaksError
from maks._input.expressions import is_condition
from maks._input.vat.vat import Vat

# These give a value of the type of their arguments, or text. All others give a number.
_CHOICES = ("coalesce", "min", "max", "constant")
_TEXTS = ("upcase", "substr")


@attrs.frozen
class Defined:
    domain: str
    name: str
    is_numeric: bool
    levels: tuple[str, ...]
    """Empty if any value may occur."""
    like: str = ""
    """The variable whose values it has, if it only copies or chooses."""


def defined_variables(definitions: Definitions, vat: Vat) -> Iterator[Defined]:
    """A faulty definition has no stand-in. A shell that uses it says what is wrong."""
    for definition in definitions.all:
        with contextlib.suppress(MaksError):
            definitions.check(definition)
            yield _stand_in(definitions, vat, definition)


def _stand_in(definitions: Definitions, vat: Vat, definition: Definition) -> Defined:
    domain, name = definition.domain, definition.name
    listed = vat.get(name, domain)
    declared = [value for value, _ in definition.levels]
    levels = listed.expecting(declared).expected
    first = _first_result(definition.expression)
    if not isinstance(first, tuple):
        levels = levels or ((first,) if isinstance(first, str) else ())
        return Defined(domain, name, not isinstance(first, str), levels)
    if first[0] != "variable":
        return Defined(domain, name, not is_condition(first) and first[0] not in _TEXTS, levels)
    if used := definitions.meant_by(first[1], domain):
        other = _stand_in(definitions, vat, used)
        return attrs.evolve(other, domain=domain, name=name, levels=levels or other.levels)
    prefix, source = split_name(first[1])
    mode = listed.mode or vat.get(source, prefix or domain).mode or vat.get(source, "DM").mode
    # Beside DM's, a name with a domain is a test. Most of those are numbers.
    is_test = prefix not in ("", "DM", domain) or vat.get(source, "VS").mode == "NUM"
    is_numeric = mode == "NUM" or (not mode and is_test)
    return Defined(domain, name, is_numeric, levels, "" if is_numeric else source)


def _first_result(value: Any) -> Any:
    """The part of an expression that shows its type. Of several, a constant shows it best."""
    if not isinstance(value, tuple) or value[0] not in ("case", *_CHOICES):
        return value
    parts = [part[-1] for part in value[1:]] if value[0] == "case" else value[1:]
    results = [result for result in map(_first_result, parts) if result not in (None, "")]
    constants = [result for result in results if not isinstance(result, tuple)]
    return [*constants, *results, ""][0]
