"""The values of colvar that a user means by a code or a name, in a pool or in `columns`."""

import contextlib
import functools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from maks._analysis.arms import ARM_VARIABLES
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.errors import MaksError, did_you_mean, some
from maks._core.record import Recorder, StepCache
from maks.steps._arms import ARM_NAMES
from maks.steps._results import MISSING
from maks.steps._values import column

_QUOTED = r""""[^"]*"|(?<!\w)'[^']*'(?!\w)|[“„][^“”]*[“”]"""
_WORDS_FOR_MISSING = ("missing", "not assigned", "no actual arm")
_DOMAINS_OF_COLUMNS = ("DM", "SC", "AE", "CM", "DS", "MH")
"""Their codelists may be what a pool is of. That of LBNRIND is too like the names of doses."""


def split_values(written: Iterable[str], is_known: Callable[[str], bool]) -> list[str]:
    """The values in some texts. A text that is known as a whole, or is in quotes, is one value.

    Any other is split at semicolons, else at commas, else at spaces if that gives a known value.
    """
    values = []
    for text in filter(None, map(str.strip, written)):
        if re.fullmatch(_QUOTED, text):
            values.append(text[1:-1].strip())
            continue
        parts = [text] if is_known(text) else _parts(text, is_known)
        values += [text] if parts == [text] else split_values(parts, is_known)
    return values


def _parts(text: str, is_known: Callable[[str], bool]) -> list[str]:
    for separator in ";,":
        parts = re.findall(rf"(?:{_QUOTED}|[^{separator}])+", text)
        if parts != [text]:
            return parts
    words = re.findall(rf"(?:{_QUOTED}|\S)+", text)
    # "Low Doze" is one misspelt name, even if LOW is a code. "Pbo Xan_Lx" is two codes.
    known = [word for word in words if is_known(word) or re.fullmatch(_QUOTED, word)]
    return words if 2 * len(known) >= len(words) else [text]


class ColumnValues:
    """The values of one variable: those of the output, of the whole study, and of its lists."""

    def __init__(
        self,
        sources: Sources,
        subjects: Subjects,
        name: str,
        present: Sequence[str],
        pool_codes: Collection[str] = (),
    ) -> None:
        self._sources, self._subjects, self._pool_codes = sources, subjects, pool_codes
        self.name, self.present = name, present

    def find(self, word: str) -> list[str]:
        """What a word stands for: a value that somebody has, else one that TA or the VAT lists."""
        return self.find_in_data(word) or self._among(word, self._listed)

    def find_in_data(self, word: str) -> list[str]:
        found = self._among(word, self.present) or self._among(word, self.in_study)
        if not found and self.name in ARM_VARIABLES:
            return self._same_arm(word)
        return found

    def hint(self, word: str, further: Iterable[str] = ()) -> str:
        """Sentences that offer the nearest value, and list the values."""
        values = [*(self.present or self.in_study), *further]
        values = [value for value in values if value != MISSING]
        shown = map(self._sources.attributes(self.name).show, values)
        nearest = did_you_mean(word, [*values, *self.in_study, *shown])
        return f"{nearest} Use any of: {some(values, 12)}." if values else nearest

    @functools.cached_property
    def in_study(self) -> list[str]:
        """The values that somebody in the study has, in the population or not."""
        sources, subjects, name = self._sources, self._subjects, self.name
        values = list(self.present)
        if name == "TRTA":
            values += self._values_in("EX", "EXTRT")
        elif subjects.has(name):
            # A fault among subjects who are not in the population does not concern this output.
            with contextlib.suppress(MaksError):
                values += column(subjects.add(subjects.everyone, [name]), name).unique().tolist()
        if home := sources.homes.get(name):
            values += self._values_in(home, name)
        return _distinct(values)

    def are_of_another_variable(
        self, written: Sequence[str], expressions: Iterable[str], also_known: Collection[str] = ()
    ) -> bool:
        """Whether one other variable has all these values. `expressions` define variables."""
        for values in self._other_variables(expressions):
            known = {value.casefold() for value in [*values, *also_known]}
            if _are_all_among(written, known):
                return True
        return False

    def _among(self, word: str, values: Sequence[str]) -> list[str]:
        if word in values:
            return [word]
        wanted = word.casefold()
        if re.fullmatch(r"-?\d+\.\d+", word) and f"{float(word):.12g}" in values:
            return [f"{float(word):.12g}"]
        if by_code := [value for value in values if value.casefold() == wanted]:
            return by_code
        show = self._sources.attributes(self.name).show
        if by_name := [value for value in values if show(value).casefold() == wanted]:
            return by_name
        return [MISSING] if MISSING in values and wanted in _WORDS_FOR_MISSING else []

    def _same_arm(self, word: str) -> list[str]:
        """Go from a code to its name or back, and if need be on to the other kind of arm."""
        words = {word.casefold()}
        if words & {value.casefold() for value in self._sources.vat.get(self.name, "DM").values}:
            return []
        for _ in range(2):
            words |= {each for pair in self._arm_pairs if words & set(pair) for each in pair}
            if found := [value for value in self.in_study if value.casefold() in words]:
                return found
        return []

    @functools.cached_property
    def _arm_pairs(self) -> set[tuple[str, str]]:
        """The code and the name of each arm, planned or actual, in DM and in the VAT."""
        everyone, pairs = self._subjects.everyone, set[tuple[str, str]]()
        for code, name in ARM_NAMES.items():
            pairs.update(zip(column(everyone, code), column(everyone, name), strict=True))
        for name in ARM_VARIABLES:
            pairs.update(self._sources.vat.get(name, "DM").shown.items())
        real = [pair for pair in pairs if all(pair) and pair[0].upper() not in self._pool_codes]
        return {(code.casefold(), name.casefold()) for code, name in real}

    @functools.cached_property
    def _listed(self) -> list[str]:
        values = list(self._sources.attributes(self.name).values)
        if self.name in ARM_VARIABLES:
            planned = self.name.removeprefix("ACT")
            values += self._sources.attributes(planned, "DM").values
            values += self._values_in("TA", planned)
        return [value for value in _distinct(values) if value.upper() not in self._pool_codes]

    def _values_in(self, code: str, name: str) -> list[str]:
        domain = self._sources.get(code)
        if domain is None or name not in domain.variables:
            return []
        return list(column(domain.peek([name]), name).unique())

    def _other_variables(self, expressions: Iterable[str]) -> Iterator[Iterable[str]]:
        """The values of each variable that could make columns, the cheapest to read first."""
        sources, everyone = self._sources, self._subjects.everyone
        if self.name not in ARM_VARIABLES:
            arms = [arm for name in ARM_VARIABLES for arm in column(everyone, name).unique()]
            yield [*arms, *(word for pair in self._arm_pairs for word in pair)]
        for name in map(str, everyone):
            if name != self.name and name not in ARM_VARIABLES:
                yield column(everyone, name).unique()
        for expression in expressions:
            literals = re.findall(rf"{_QUOTED}|[\d.]+", expression)
            yield ["Y", "N", *(literal.strip("'\"“”„") for literal in literals)]
        for layer in sources.vat.layers:
            for (code, name), entry in layer.items():
                may_be_colvar = layer is sources.vat.study or code in _DOMAINS_OF_COLUMNS
                is_other = name != self.name and name not in ARM_VARIABLES
                if entry.levels and may_be_colvar and is_other:
                    yield [*entry.levels, *(level.shown for level in entry.levels.values())]
        if self.name != "TRTA":
            yield self._values_in("EX", "EXTRT")
        for name in self._subjects.names():
            if name != self.name and name not in everyone:
                with contextlib.suppress(MaksError):
                    yield _quiet_values(sources, name)


def _quiet_values(sources: Sources, name: str) -> list[str]:
    """The values of a qualifier of DM or a test of SC, without a step or warning in the output."""
    aside = Sources(sources.store, sources.vat, Recorder(StepCache()))
    if name in sources.require("DM").qualifiers:
        return list(column(aside.load("DM", [name]), name).unique())
    if name not in sources.tests("SC"):
        return []
    results = sources.require("SC").peek(["SCTESTCD", "SCSTRESC", "SCORRES"])
    results = results[column(results, "SCTESTCD").str.upper() == name]
    return [*column(results, "SCSTRESC").unique(), *column(results, "SCORRES").unique()]


def _are_all_among(written: Sequence[str], known: Collection[str]) -> bool:
    words = split_values(written, lambda word: word.casefold() in known)
    return all(word.casefold() in known for word in words)


def _distinct(values: Iterable[str]) -> list[str]:
    """The first spelling of each value."""
    first: dict[str, str] = {}
    for value in filter(None, values):
        first.setdefault(value.casefold(), value)
    return list(first.values())
