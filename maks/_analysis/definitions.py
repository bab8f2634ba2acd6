"""The variables that a study defines, as var.NAME and var.DOMAIN.NAME, before any data are read.

A definition is parsed when it is asked for, so that a faulty one stops only what uses it.
"""

import functools
from collections.abc import Iterable, Mapping, Sequence

import attrs

from maks._analysis.sources import Sources
from maks._core.errors import MaksError
from maks._input.expressions import (
    Expression,
    case_values,
    is_condition,
    parse_expression,
    variables_of,
)
from maks._input.settings.defstudy import Setting
from maks.steps._results import ALL, MISSING

SUBJECT = "DM"
"""The domain under which a variable of the subject is defined."""
SUBJECT_PREFIXES = ("", "DM", "SUPPDM", "SC")

# What the derivations give to records. They would overwrite a study's variable of such a name.
# The list must not grow, since a new name of MAKS's must never break a study.
_OF_EVENTS = "TRTEMFL PREFL ONTRTFL"
_OF_FINDINGS = (
    "AVAL AVALC AVALU BASE BASEC CHG PCHG ADY AVISIT AVISITN ABLFL ANL01FL POSTFL UNSCHED DTYPE"
)
_TAKEN = (*_OF_EVENTS.split(), *_OF_FINDINGS.split())
_DEEPEST = 50


@attrs.frozen(slots=False)
class Definition:
    domain: str
    name: str
    text: str
    place: str
    """Where it was set: "DEFSTUDY.TXT, line 4"."""

    @property
    def key(self) -> str:
        return f"var.{self.name}" if self.domain == SUBJECT else f"var.{self.domain}.{self.name}"

    @property
    def what(self) -> str:
        """What an error calls it."""
        return f"{self.place}: {self.key}"

    @functools.cached_property
    def expression(self) -> Expression:
        return parse_expression(self.text, self.what)

    @property
    def operands(self) -> list[str]:
        """The names in the expression, as they are written: AGE, VS.WEIGHT."""
        return variables_of(self.expression)

    @property
    def levels(self) -> list[tuple[str, str]]:
        """The values that the expression lists, in order, each with its wording if it has one."""
        if is_condition(self.expression):
            return [("Y", "Yes"), ("N", "No")]
        values = case_values(self.expression)
        return [(value if isinstance(value, str) else f"{value:.12g}", "") for value in values]

    def describe(self, sources: Sources) -> None:
        """Give the output its levels, beneath those of the VAT."""
        sources.homes[self.name] = self.domain
        sources.learn(self.name, self.domain, values=self.levels, declared=True)

    def name_is_taken(self, reason: str) -> MaksError:
        return MaksError(f"{self.what}: {reason}. Give the new variable another name.")


class Definitions:
    def __init__(self, settings: Mapping[str, Setting], *, stand_ins: bool = False) -> None:
        self.stand_ins = stand_ins
        """Whether the data are those of a shell. These already have the variables."""
        self.all: list[Definition] = []
        for key, setting in settings.items():
            domain, name = split_name(key)
            self.all.append(Definition(domain or SUBJECT, name, str(setting.value), setting.place))

    def find(self, name: str, domain: str = SUBJECT) -> Definition | None:
        return next((d for d in self.all if (d.domain, d.name) == (domain, name)), None)

    def names(self, domain: str = SUBJECT) -> list[str]:
        return [definition.name for definition in self.all if definition.domain == domain]

    def meant_by(self, written: str, domain: str = SUBJECT) -> Definition | None:
        """The definition for which a name stands among the records of a domain, if any."""
        prefix, name = split_name(written)
        if prefix in ("", domain) and (own := self.find(name, domain)):
            return own
        return self.find(name) if prefix in SUBJECT_PREFIXES else None

    def behind(self, names: Iterable[str], domain: str = SUBJECT) -> list[Definition]:
        """The definitions of these names, then those that they use, and so on."""
        found: list[Definition] = []
        waiting = [(name, domain) for name in names]
        while waiting:
            definition = self.meant_by(*waiting.pop(0))
            if definition and definition not in found:
                found.append(definition)
                waiting += [(operand, definition.domain) for operand in definition.operands]
        return found

    def with_operands(self, names: Iterable[str], domain: str = SUBJECT) -> list[str]:
        """These names and all from which they are derived, without any DOMAIN. before them."""
        written = list(names)
        for definition in self.behind(written, domain):
            written += definition.operands
        return list(dict.fromkeys(split_name(name)[1] for name in written))

    def origins(self, names: Iterable[str], domain: str) -> list[str]:
        """These names, with each var.DOMAIN.NAME replaced by the names that it comes from."""
        found, seen, waiting = [], set(), list(names)
        while waiting:
            written = waiting.pop(0)
            definition = self.meant_by(written, domain)
            if not definition or definition.domain == SUBJECT or not definition.operands:
                prefix, name = split_name(written)
                found.append(name if prefix in (*SUBJECT_PREFIXES, "SUPP" + domain) else written)
            elif definition not in seen:
                seen.add(definition)
                waiting += definition.operands
        return found

    def check(self, definition: Definition) -> None:
        """Raise what is wrong with a definition, as far as that can be told without data."""
        name = definition.name
        if name in _TAKEN:
            advice = (
                " (for a rule of your own, name a flag in te_flag)" if name == "TRTEMFL" else ""
            )
            raise definition.name_is_taken(f"MAKS derives {name} itself{advice}")
        for other in self.all:
            overlaps = SUBJECT in (other.domain, definition.domain)
            if other is not definition and other.name == name and overlaps:
                raise definition.name_is_taken(f"{name} is also defined as {other.key}")
        for level, _ in definition.levels:
            if level in (ALL, MISSING):
                raise MaksError(
                    f"{definition.what}: MAKS uses the value {level} itself. Choose another."
                )
        self._follow([definition], set())

    def _follow(self, path: Sequence[Definition], sound: set[Definition]) -> None:
        """Go through all that the last definition of the path uses, and refuse a circle."""
        if len(path) > _DEEPEST:
            raise MaksError(f"{path[0].what} rests on a chain of more than {_DEEPEST} definitions.")
        for operand in path[-1].operands:
            used = self.meant_by(operand, path[-1].domain)
            if used in path:
                raise _circle(path[path.index(used) :])
            if used and used not in sound:
                self._follow([*path, used], sound)
        sound.add(path[-1])


def domain_deriving(name: str) -> str:
    """A domain for whose records MAKS derives the variable, as an example; else empty."""
    if name in _OF_EVENTS.split():
        return "AE"
    return "LB" if name in _OF_FINDINGS.split() else ""


def split_name(written: str) -> tuple[str, str]:
    """VS and WEIGHT for VS.WEIGHT. The first is empty if no domain is written."""
    prefix, _, name = written.rpartition(".")
    return prefix, name


def _circle(definitions: Sequence[Definition]) -> MaksError:
    names = " -> ".join(each.name for each in [*definitions, definitions[0]])
    places = "; ".join(each.what for each in definitions)
    return MaksError(f"Variables are defined in a circle: {names} ({places}). Break the circle.")
