"""The STUDYVAT against the data: rows that have no effect, because they name nothing."""

import contextlib
import re
from collections.abc import Collection, Iterable, Iterator

from maks._analysis.arms import ARM_VARIABLES, is_an_arm
from maks._analysis.definitions import Definition, Definitions
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.errors import MaksError, did_you_mean, some
from maks._core.record import Recorder
from maks._host.workspace import Workspace
from maks._input.domains.domain import Domain
from maks._input.domains.spelling import fold, standard_spellings
from maks._input.vat.layer import Entry
from maks._input.vat.vat import Vat, one_wording
from maks._tools.check.finding import Finding
from maks.steps._multiple import distinct_values
from maks.steps._values import column

_MISSPELT = 0.75
_SUBJECT_LEVEL = ("DM", "SC")


def check_studyvat(workspace: Workspace, domains: dict[str, Domain]) -> Iterator[Finding]:
    """`domains` are those that can be read."""
    standard = Vat({}, workspace.registry.vat_layers)
    names = {code: {*domain.names(), *domain.tests} for code, domain in domains.items()}
    definitions = Definitions(workspace.settings.variables).all
    for (code, name), entry in workspace.vat.study.items():
        yield from _shared_wordings(code, name, entry)
        homes = [home for home in _searched(code, names) if name in names[home]]
        if defined := [each for each in definitions if _is_for(each, code, name)]:
            yield from _unknown_levels(standard, defined[0], entry)
        elif homes:
            # A fault in the values is reported with their domain.
            with contextlib.suppress(MaksError):
                found = _values(workspace, [domains[home] for home in homes], name)
                found.update(workspace.settings.pools.keys() & entry.levels.keys())
                yield from _unknown_values(standard, homes[0], name, entry, found)
        elif name not in workspace.settings.populations:
            yield from _unknown_name(workspace, standard, code, name, names)


def _is_for(definition: Definition, code: str, name: str) -> bool:
    """Whether a row of the STUDYVAT describes a variable that the study defines."""
    return definition.name == name and bool(_searched(code, [definition.domain]))


def _unknown_levels(standard: Vat, definition: Definition, entry: Entry) -> Iterator[Finding]:
    # A fault in the expression is reported with its line.
    with contextlib.suppress(MaksError):
        levels = [value for value, _ in definition.levels]
        yield from _unknown_values(standard, definition.domain, definition.name, entry, levels)


def _searched(code: str, domains: Collection[str]) -> list[str]:
    """The domains to which a row applies."""
    if not code:
        return list(domains)
    meant = _SUBJECT_LEVEL if code in _SUBJECT_LEVEL else (code,)
    return [each for each in meant if each in domains]


def _unknown_name(
    workspace: Workspace, standard: Vat, code: str, name: str, names: dict[str, set[str]]
) -> Iterator[Finding]:
    # What the standard has and the study lacks is no mistake: a STUDYVAT may serve several studies.
    if any(standard.knows(name, each) for each in ([code] if code else ["", *standard.domains()])):
        return
    if code in workspace.store.datasets and code not in names:
        return
    searched = _searched(code, names)
    if elsewhere := sorted(home for home in names if name in names[home]):
        message = f'STUDYVAT: {name} is not in "{code}". Did you mean "{elsewhere[0]}"?'
        yield Finding("warning", code, message)
    elif not searched:
        message = f"STUDYVAT: the study has no domain {code}, so its rows have no effect."
        yield Finding("note", code, message + did_you_mean(code, names, 0.5))
    else:
        known = sorted({known for home in searched for known in names[home]})
        hint = _suggestion(name, known, _MISSPELT)
        message = f'STUDYVAT: {code or "the study"} has no variable or test "{name}".'
        if hint:
            yield Finding("warning", code, message + hint)
        else:
            yield Finding("note", code, f"{message} That is right if a report or code derives it.")


def _values(workspace: Workspace, domains: Iterable[Domain], name: str) -> set[str]:
    """The values of a variable, or the results of a test. Arms include those of TA."""
    sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
    found: set[str] = set()
    for domain in domains:
        code = domain.code
        if name not in domain.tests:
            found.update(distinct_values(sources.load(code, [name]), name))
            continue
        results = [code + suffix for suffix in ("STRESC", "STRESN", "ORRES")]
        results = [result for result in results if result in domain.variables]
        records = sources.load(code, [f"{code}TESTCD", *results])
        records = records[records[f"{code}TESTCD"] == name]
        for result in results:
            found.update(column(records, result).unique())
    if name in ARM_VARIABLES:
        subjects = Subjects(sources, {}).everyone
        planned = name.removeprefix("ACT")
        found.update(column(subjects, name).unique())
        # An actual arm that nobody has yet is known by the planned ones.
        found.update(column(subjects, planned).unique())
        if ta := sources.get("TA"):
            found.update(column(ta.peek([planned]), planned).unique())
    return found - {""}


def _unknown_values(
    standard: Vat, code: str, name: str, entry: Entry, found: Collection[str]
) -> Iterator[Finding]:
    """A listed value may be one that nobody has. It is a mistake if an unlisted one is like it."""
    present = {value.upper() for value in found}
    unlisted = sorted(value for value in found if value.upper() not in entry.levels)
    if name in ARM_VARIABLES:
        unlisted = [value for value in unlisted if is_an_arm(value, "")]
    terms = standard_spellings(name, standard, code)
    for key, level in entry.levels.items():
        term = terms.get(fold(key), "")
        if key in present or term.upper() == key:
            continue
        message = f'STUDYVAT: no record has the {name} "{level.value}".'
        if term:
            yield Finding("warning", code, f'{message} Did you mean "{term}"?')
        elif name in ARM_VARIABLES and unlisted:
            # If only one arm is not listed, that is the one meant, however unlike it is.
            hint = did_you_mean(key, unlisted, 0 if len(unlisted) == 1 else 0.6)
            yield Finding("warning", code, f"{message}{hint} It does not list: {some(unlisted)}.")
        elif hint := _suggestion(key, unlisted, _MISSPELT):
            yield Finding("warning", code, message + hint)
        elif name in ARM_VARIABLES:
            yield Finding("note", code, message + did_you_mean(key, sorted(found)))


def _suggestion(word: str, choices: Iterable[str], likeness: float) -> str:
    """WEEK 8 is no misspelling of WEEK 4: what differs only in its number is another thing."""

    def without_numbers(text: str) -> str:
        return re.sub(r"\d+", "0", text.upper())

    others = [choice for choice in choices if without_numbers(choice) != without_numbers(word)]
    return did_you_mean(word, others, likeness)


def _shared_wordings(code: str, name: str, entry: Entry) -> Iterator[Finding]:
    by_wording: dict[str, list[str]] = {}
    for level in entry.levels.values():
        by_wording.setdefault(level.shown or level.value, []).append(level.value)
    for shown, values in by_wording.items():
        if len(values) > 1:
            yield Finding("warning", code, one_wording(name, sorted(values), shown))
