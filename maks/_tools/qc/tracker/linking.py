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
    found = next((match[1] for pattern in _NUMBERS if (match := pattern.search(stem))), "")
    return re.sub(r"\b0+(?=\d)", "", found)


def is_validation(name: str) -> bool:
    return _stem(name, "validation") != _stem(name, "develop")


def sheet_of(name: str, role: str) -> str:
    """By its name alone, for a file in a folder that several sheets share."""
    stem = _stem(name, role)
    for sheet, kinds in _KINDS.items():
        if re.match(rf"({kinds})[-\d]", stem):
            return sheet
    return "tables" if number_in(name, role) else "adam" if stem.startswith("ad") else "sdtm"


def grouped(sheet: str, files: Mapping[str, Iterable[File]]) -> dict[str, Group]:
    groups: dict[str, Group] = defaultdict(lambda: {role: [] for role in ROLES})
    for role, listed in files.items():
        for file in listed:
            number = "" if sheet in DATA_SHEETS else number_in(file.name, role)
            groups[number or _stem(file.name, role)][role].append(file)
    if sheet not in DATA_SHEETS:
        _join_descriptions(groups)
        for key in [key for key, group in groups.items() if _is_note(key, group)]:
            del groups[key]
    return dict(groups)


def entries(groups: Mapping[str, Group]) -> list[Entry]:
    return [entry for key in sorted(groups, key=natural) for entry in rows_of(groups[key])]


def rows_of(group: Group) -> Iterator[Entry]:
    """As many rows as show every file. A file that serves several rows is in each."""
    columns = [
        sorted(files, key=lambda file: (natural(file.name), file.name)) if files[1:] else files
        for files in (group[role] for role in ROLES)
    ]
    several = [f"several-{role}" for role in ("develop", "validation") if len(group[role]) > 1]
    for i in range(max(map(len, columns))):
        develop, validation, lst, output = (c[min(i, len(c) - 1)] if c else None for c in columns)
        entry = Entry(develop, validation, lst, output)
        yield attrs.evolve(entry, issues=(*issues_of(entry), *several))


def _stem(name: str, role: str) -> str:
    stem = re.sub(r"[-_.\s]+", "-", name.rpartition(".")[0].casefold())
    return _VALIDATION.sub("", stem, count=1) if role in ("validation", "lst") else stem


def _join_descriptions(groups: dict[str, Group]) -> None:
    """The 24h of t-14-1-1-24h-urine is a description, if 14-1-1 has just the files it lacks."""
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
    return not key[:1].isdigit() and all(
        role == "output" and file.name.lower().endswith(_ALSO_NOTES)
        for role, files in group.items()
        for file in files
    )
