"""Attributes, resolved one by one through the layers: STUDYVAT, plugins, GLOBVAT."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

import attrs

from maks._input.vat.layer import Entry, Layer, globvat

# A subject's characteristic may be in DM or in SC, so each shares the other's rows.
_SUBJECT_LEVEL = {"DM": "SC", "SC": "DM"}
_UNRANKED = (math.inf, 0.0)


@attrs.frozen
class Attributes:
    """How a variable or test is shown. What no layer sets is empty or None."""

    name: str
    mode: str = ""
    label: str = ""
    decimals: int | None = None
    width: int | None = None
    stats: str = ""
    values: tuple[str, ...] = ()
    """The listed values, in display order."""
    shown: Mapping[str, str] = attrs.field(factory=dict)
    """How a value is worded, by the value in upper case."""
    expected: tuple[str, ...] = ()
    """The values that the STUDYVAT lists: they get a row even if nobody has them."""
    ordered: bool = False
    """Whether the VAT itself lists values, so that their order is meant."""

    def show(self, value: str) -> str:
        return self.shown.get(value.upper()) or value

    def sort(self, values: Iterable[str]) -> list[str]:
        """Listed values first, then the others in natural order, then a missing one."""
        places = {value.upper(): place for place, value in enumerate(self.values)}

        def key(value: str) -> tuple[object, ...]:
            is_missing = value in ("", "_MISSING_")
            return is_missing, places.get(value.upper(), math.inf), natural(value), value

        return sorted(set(values), key=key)

    def respelt(self, meant: Callable[[str], str]) -> "Attributes":
        """These attributes for values that are read as others, as SEX 1 is read as M."""
        changed = [value for value in self.values if meant(value) != value]
        if not changed:
            return self
        own = [value for value in changed if value in self.expected and value.upper() in self.shown]
        return attrs.evolve(
            self,
            values=tuple(dict.fromkeys(filter(None, map(meant, self.values)))),
            shown={**self.shown, **{meant(value): self.show(value) for value in own}},
            expected=tuple(dict.fromkeys(filter(None, map(meant, self.expected)))),
        )

    def expecting(self, values: Sequence[str]) -> "Attributes":
        """These attributes for a variable whose values the study declares, in this order.

        That order comes after the STUDYVAT's, and before that of a standard variable of the name.
        """
        own = [value for value in self.values if value in self.expected]
        declared = {value.upper(): value for value in values}
        # The declared spelling is the one that the records have.
        listed = [declared.get(value.upper(), value) for value in own]
        expected = tuple(dict.fromkeys([*listed, *values]))
        return attrs.evolve(self, values=expected, expected=expected, ordered=True)

    def over(self, label: str = "", values: Sequence[tuple[str, str]] = ()) -> "Attributes":
        """These attributes, with their gaps filled by a lower layer's label and worded values."""
        listed = {value.upper() for value in self.values}
        return attrs.evolve(
            self,
            label=self.label or label,
            values=self.values + tuple(v for v, _ in values if v.upper() not in listed),
            shown={**{v.upper(): shown for v, shown in values if shown}, **self.shown},
        )

    def with_values_of(self, other: "Attributes") -> "Attributes":
        """These attributes, under another variable's order and wording of the values."""
        listed = {value.upper() for value in other.values}
        return attrs.evolve(
            self,
            values=other.values + tuple(v for v in self.values if v.upper() not in listed),
            shown={**self.shown, **other.shown},
        )


class Vat:
    def __init__(self, study: Layer, plugins: Sequence[Layer] = ()) -> None:
        self.study = study
        self._standard = [*plugins, globvat()]
        self.layers = [study, *self._standard]
        self._resolved: dict[tuple[str, str], Attributes] = {}

    def get(self, name: str, domain: str) -> Attributes:
        if (domain, name) not in self._resolved:
            self._resolved[domain, name] = self._resolve(name, domain)
        return self._resolved[domain, name]

    def knows(self, name: str, domain: str) -> bool:
        return bool(entries_of(self.layers, name, domain))

    def domains(self) -> list[str]:
        """The domains of which some layer has a row."""
        return sorted({domain for layer in self.layers for domain, _ in layer} - {""})

    def is_standard(self, domain: str) -> bool:
        """Whether the GLOBVAT describes the domain."""
        return any(code == domain for code, _ in globvat())

    def names(self, domain: str) -> list[str]:
        """The variables and tests that some layer gives this very domain."""
        layers = reversed(self.layers)
        return list(dict.fromkeys(name for layer in layers for d, name in layer if d == domain))

    def spellings(self, name: str, domain: str) -> dict[str, str]:
        """The standard spelling of controlled terms, by the term in upper case."""
        entries = entries_of(self._standard, name, domain)
        return {key: level.value for entry in entries for key, level in entry.levels.items()}

    def standard_wordings(self, name: str, domain: str) -> dict[str, str]:
        """The same, by the term's wording in upper case."""
        entries = entries_of(self._standard, name, domain)
        levels = [level for entry in entries for level in entry.levels.values()]
        return {level.shown.upper(): level.value for level in reversed(levels) if level.shown}

    def _resolve(self, name: str, domain: str) -> Attributes:
        entries = entries_of(self.layers, name, domain)
        cells = _cells(entries)
        # Values that a higher layer orders come before those that only a lower one does.
        ranks: dict[str, tuple[int, float]] = {}
        spelt: dict[str, str] = {}
        shown: dict[str, str] = {}
        for depth, entry in enumerate(entries):
            for key, level in entry.levels.items():
                spelt[key] = level.value
                if level.order is not None:
                    ranks.setdefault(key, (depth, level.order))
                if level.shown:
                    shown.setdefault(key, level.shown)
        in_order = sorted(spelt, key=lambda key: ranks.get(key, _UNRANKED))
        own = [key for entry in entries_of([self.study], name, domain) for key in entry.levels]
        numeric_format = re.fullmatch(r"(?i)f?\d+(?:\.(\d?))?", cells.get("tformat", ""))
        return Attributes(
            name=name,
            mode=cells.get("vmode", ""),
            label=cells.get("tlabel", ""),
            decimals=int(numeric_format[1] or 0) if numeric_format else None,
            width=int(cells["twidth"]) if "twidth" in cells else None,
            stats=cells.get("tstats", ""),
            values=tuple(spelt[key] for key in in_order),
            shown=shown,
            ordered=bool(spelt),
            expected=tuple(spelt[key] for key in dict.fromkeys(own)),
        )


def one_wording(name: str, values: Sequence[str], shown: str) -> str:
    """The warning about several values that have the same tvalue."""
    listed = " and ".join(f'"{value}"' for value in values)
    return (
        f'STUDYVAT: the values {listed} of {name} are both shown as "{shown}", but counted apart. '
        'To pool them, use "var.NAME = expression" in DEFSTUDY.TXT, or for columns '
        '"column.CODE = value, value".'
    )


def natural(text: str) -> tuple[tuple[float, str], ...]:
    """A sort key under which WEEK 2 comes before WEEK 10, and -1 before 0.5."""
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return ((float(text), ""),)
    parts = re.findall(r"(\d+)|(\D+)", text.casefold())
    return tuple((float(digits), "") if digits else (math.inf, words) for digits, words in parts)


def entries_of(layers: Iterable[Layer], name: str, domain: str) -> list[Entry]:
    """What the layers say of a variable. An earlier entry overrides a later one."""
    domains = dict.fromkeys([domain, _SUBJECT_LEVEL.get(domain, domain), ""])
    return [layer[d, name] for layer in layers for d in domains if (d, name) in layer]


def _cells(entries: Sequence[Entry]) -> dict[str, str]:
    return {column: value for entry in reversed(entries) for column, value in entry.cells.items()}
