"""Which files belong together: by table number, or by dataset name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import attrs

from maks._tools.qc.tracker.layout import ROLES
from maks._tools.qc.tracker.model import DATA_SHEETS, Entry, File, issues_of

Group = dict[str, list[File]]
"""The files of one number or dataset, by role."""

_KINDS = {
    "tables": "t|tab|tbl|table",
    "figures": "f|fig|figure|g|graph",
    "listings": "l|lis|lst|list|listing",
}
_KIND = "|".join(_KINDS.values())
_VALIDATION = re.compile(rf"^(v|val|qc)-|^v(?=({_KIND})-?\d)|-(v|val|qc)$")
# Only the last part may have a letter, as in 14-1-1a. A part such as 6mwt is a description.
_PARTS = r"(\d+(?:-\d+)*[a-z]?)(?=-|$)"
_NUMBERS = [
    re.compile(rf"(?:^|-)(?:{_KIND})-?{_PARTS}"),
    re.compile(rf"^{_PARTS}"),
    re.compile(rf"-(?=\d+-\d){_PARTS}"),
]
_ALSO_NOTES = (".txt", ".csv", ".xlsx", ".xls", ".html", ".htm")


def natural(text: str) -> list[tuple[int, str]]:
    """A sort key by which 14-2 comes before 14-10."""
    parts = re.findall(r"(\d+)|([^\W\d_]+)", text.casefold())
    return [(int(digits), "") if digits else (10**18, word) for digits, word in parts]


def number_in(name: str, role: str = "") -> str:
    """The table number of a file, without leading zeros; or nothing."""
    stem = _stem(name, role)
    for pattern in _NUMBERS:
        if match := pattern.search(stem):
            return re.sub(r"\b0+(?=\d)", "", match[1])
    return ""


def is_validation(name: str) -> bool:
    return _stem(name, "validation") != _stem(name, "develop")


def sheet_of(name: str, role: str) -> str:
    """By its name alone, for a file in a folder that several sheets share."""
    stem = _stem(name, role)
    for sheet, kinds in _KINDS.items():
        if re.match(rf"({kinds})[-\d]", stem):
            return sheet
    if number_in(name, role):
        return "tables"
    return "adam" if stem.startswith("ad") else "sdtm"


def grouped(sheet: str, files: Mapping[str, Iterable[File]]) -> dict[str, Group]:
    groups: dict[str, Group] = defaultdict(lambda: {role: [] for role in ROLES})
    for role, listed in files.items():
        for file in listed:
            number = "" if sheet in DATA_SHEETS else number_in(file.name, role)
            groups[number or _stem(file.name, role)][role].append(file)
    if sheet not in DATA_SHEETS:
        _join_descriptions(groups)
        return {key: group for key, group in groups.items() if not _is_note(key, group)}
    return dict(groups)


def entries(groups: Mapping[str, Group]) -> list[Entry]:
    return [entry for key in sorted(groups, key=natural) for entry in rows_of(groups[key])]


def rows_of(group: Group) -> Iterator[Entry]:
    """As many rows as it takes to show every file. A role with fewer files repeats its last."""
    columns = [_by_name(group[role]) for role in ROLES]
    several = [f"several-{role}" for role in ("develop", "validation") if len(group[role]) > 1]
    for row in range(max(len(files) for files in columns)):
        develop, validation, lst, output = (_file_in_row(files, row) for files in columns)
        entry = Entry(develop, validation, lst, output)
        yield attrs.evolve(entry, issues=(*issues_of(entry), *several))


def _by_name(files: list[File]) -> list[File]:
    if len(files) < 2:  # The usual case, in which working out the sort key would only cost time.
        return files
    return sorted(files, key=lambda file: (natural(file.name), file.name))


def _file_in_row(files: list[File], row: int) -> File | None:
    if not files:
        return None
    return files[min(row, len(files) - 1)]


def _stem(name: str, role: str) -> str:
    stem = re.sub(r"[-_.\s]+", "-", name.rpartition(".")[0].casefold())
    return _VALIDATION.sub("", stem, count=1) if role in ("validation", "lst") else stem


def _join_descriptions(groups: dict[str, Group]) -> None:
    """Join two groups where the last part of a number is really a description.

    t-14-1-1-24h-urine has the number 14-1-1-24h. It joins 14-1-1 if no role has files in both.
    """
    lettered = defaultdict(list)
    for key in groups:
        if match := re.fullmatch(r"([\d-]+)-\d+[a-z]", key):
            lettered[match[1]].append(key)
    for number, (key, *rivals) in lettered.items():
        if number in groups and not rivals:
            group, other = groups[number], groups[key]
            if not any(group[role] and other[role] for role in ROLES):
                groups[number] = {role: group[role] + other[role] for role in ROLES}
                del groups[key]


def _is_note(key: str, group: Group) -> bool:
    """Such as notes.txt among the outputs: it has no number, and no program makes it."""
    if key[:1].isdigit() or group["develop"] or group["validation"] or group["lst"]:
        return False
    return all(file.name.lower().endswith(_ALSO_NOTES) for file in group["output"])
