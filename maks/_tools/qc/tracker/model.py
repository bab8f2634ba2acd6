"""The rows of a tracker, and the issues that a row can have."""

import re
from collections.abc import Iterator

import attrs

from maks._core.errors import MaksError, did_you_mean
from maks._tools.qc.names import Words

DATA_SHEETS = ("sdtm", "adam")
SHEETS = (*DATA_SHEETS, "tables", "figures", "listings")

COLUMNS = (
    "Develop Program Name",
    "Develop Program Date-time",
    "Developer",
    "Validation Program Name",
    "Validation Program Date-time",
    "Validator",
    "Validation LST File Name",
    "Validation LST Date-time",
    "Output Name",
    "Output Date-time",
    "Issue(s)",
)

ISSUES = {
    "no-validation": "No Validation Program.",
    "same-person": "Developer and Validator are same.",
    "develop-newer": "Developer program newer than validator's.",
    "no-output": "No output.",
    "refresh-output": "Need to refresh output.",
    "validation-newer": "Validation SAS is newer than validation LST.",
    "no-lst": "No validation LST file.",
    "no-develop": "No Develop Program.",
    "several-develop": "More than one develop program.",
    "several-validation": "More than one validation program.",
}


@attrs.frozen
class File:
    name: str
    time: int
    """Whole seconds since 1970: what is compared is what is shown."""
    person: str = ""


@attrs.frozen
class Entry:
    develop: File | None
    validation: File | None
    lst: File | None
    output: File | None
    issues: tuple[str, ...] = ()
    """Keys of ISSUES."""
    remark: str = ""
    """Why a manifest shows the output to be stale."""

    @property
    def name(self) -> str:
        files = (self.output, self.develop, self.validation, self.lst)
        return next(file.name for file in files if file)

    @property
    def issue_text(self) -> str:
        return " ".join(ISSUES[key] for key in self.issues)

    @property
    def explained(self) -> str:
        return f"{self.issue_text} ({self.remark})" if self.remark else self.issue_text


def issues_of(entry: Entry) -> Iterator[str]:
    develop, validation = entry.develop, entry.validation
    applies = {
        "no-validation": not validation,
        "same-person": _same_person(develop, validation),
        "develop-newer": _newer(develop, validation),
        "no-output": not entry.output,
        "refresh-output": _newer(develop, entry.output),
        "validation-newer": _newer(validation, entry.lst),
        "no-lst": validation and not entry.lst,
        "no-develop": not develop,
    }
    return (key for key, found in applies.items() if found)


def ignored_issues(given: Words | None) -> set[str]:
    """Each is named by its key or in its own words."""
    spellings = {_letters(text): key for key in ISSUES for text in (key, ISSUES[key])}
    ignored = set()
    items = [given] if isinstance(given, str) else given or []
    for item in map(str, items):
        # An item is one issue, or a list of keys.
        named = [item] if _letters(item) in spellings else item.replace(",", " ").split()
        for word in named:
            if _letters(word) not in spellings:
                raise MaksError(
                    f'"{item}" is no issue of the tracker.{did_you_mean(word, ISSUES)} '
                    f"Use any of: {' '.join(ISSUES)}."
                )
            ignored.add(spellings[_letters(word)])
    return ignored


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", text.lower())


def _same_person(file: File | None, other: File | None) -> bool:
    if file is None or other is None or not file.person:
        return False
    return file.person.casefold() == other.person.casefold()


def _newer(file: File | None, other: File | None) -> bool:
    return file is not None and other is not None and file.time > other.time
