"""The master tracker: which programs and outputs of a delivery are there, validated and current."""

import os
from pathlib import Path

import attrs

from maks._core.errors import MaksError, some
from maks._core.sheets.text import opening_folder
from maks._tools.qc.names import Words
from maks._tools.qc.tracker.layout import ROLES, Layout, Places, files_in, find_places
from maks._tools.qc.tracker.linking import Group, entries, grouped, is_validation, sheet_of
from maks._tools.qc.tracker.model import DATA_SHEETS, ISSUES, SHEETS, Entry, File, ignored_issues
from maks._tools.qc.tracker.people import FileSystem, GitHistory
from maks._tools.qc.tracker.report import TrackerReport
from maks._tools.qc.tracker.result import Tracker

__all__ = ["Tracker", "tracker"]

# The roles whose files may have the same endings, so that only their names tell them apart.
_PARTNER_ROLES = {
    "develop": "validation",
    "validation": "develop",
    "lst": "output",
    "output": "lst",
}


def tracker(
    folder: str | os.PathLike[str],
    *,
    layout: Layout | None = None,
    ignore: Words | None = None,
    git: bool = False,
) -> Tracker:
    """Write MasterTracker.xlsx into the folder of a delivery, or of a MAKS study.

    `layout` is the preset "develop" or "production", or folders such as
    {"develop": "programs/{sheet}"}. `ignore` names issues to switch off, by their words or their
    keys. With `git`, people and times come from the history, and not from the file system.
    """
    from maks._tools.qc.tracker.workbook import write_workbook

    root = _root(folder)
    ignored = ignored_issues(ignore)
    places = find_places(root, layout)
    history = GitHistory(root) if git else FileSystem()
    groups = {sheet: _groups(sheet, places, history) for sheet in SHEETS}
    facts = {"Folder": str(root), "People and times": history.description}
    if _is_study(root):
        from maks._tools.qc.tracker.study import StudyOutputs

        study = StudyOutputs(root, history)
        validated = any(places[sheet]["validation"] for sheet in SHEETS if sheet not in DATA_SHEETS)
        rows = {sheet: study.entries(sheet, groups[sheet], validated) for sheet in SHEETS}
        facts["MAKS outputs"] = "their manifests say whether they need refreshing"
        if not validated:
            facts["Validation"] = "not tracked: the study has no folder such as tables/validation"
    else:
        rows = {sheet: entries(groups[sheet]) for sheet in SHEETS}
    if not any(rows.values()):
        raise MaksError(
            f"{root} has no programs or outputs to track. They are looked for in a MAKS study's "
            "plan, and in tables/develop, tables/validation and tables/output, and likewise under "
            "sdtm, adam, figures and listings. Name other folders with the option layout."
        )
    if without_author := _programs_without_author(rows):
        facts["Author unknown"] = some(without_author)
    if ignored:
        facts["Switched off"] = " ".join(ISSUES[key] for key in ISSUES if key in ignored)
    for sheet in SHEETS:
        rows[sheet] = [_without_issues(entry, ignored) for entry in rows[sheet]]
    checked = [key for key in ISSUES if key not in ignored]
    report = TrackerReport(root / "MasterTracker.xlsx", rows, checked, facts)
    write_workbook(report)
    return Tracker(report)


def _root(folder: object) -> Path:
    if not isinstance(folder, str | os.PathLike):
        raise MaksError(f"The tracker needs the path of a folder, not {type(folder).__name__}.")
    root = Path(folder).expanduser().resolve()
    with opening_folder(root):
        if not root.is_dir():
            raise MaksError(f"{root} is not a folder. Name the folder of the delivery.")
    return root


def _is_study(root: Path) -> bool:
    """Told by name, so that other deliveries need not wait for the code that opens a study."""
    with opening_folder(root):
        names = {path.name.upper() for path in root.iterdir()}
    return bool(names & {"DEFSTUDY.TXT", "DEFSTUDY.TXT.TXT"})


def _groups(sheet: str, places: Places, history: FileSystem) -> dict[str, Group]:
    files: dict[str, list[File]] = {role: [] for role in ROLES}
    for role in ROLES:
        for folder in places[sheet][role]:
            files[role] += [
                history.file(path, person=role in ("develop", "validation"))
                for path in _own_files(folder, sheet, role, places)
            ]
    return grouped(sheet, files)


def _own_files(folder: Path, sheet: str, role: str, places: Places) -> list[Path]:
    """Where a layout gives one folder to several sheets or roles, the names tell them apart."""
    paths = files_in(folder, sheet, role)
    sharing = [name for name in SHEETS if folder in places[name][role]]
    if len(sharing) > 1:
        paths = [path for path in paths if _sheet_among(sharing, path, role) == sheet]
    if folder in places[sheet][_PARTNER_ROLES[role]]:
        of_validation = role in ("validation", "lst")
        paths = [path for path in paths if is_validation(path.name) == of_validation]
    return paths


def _sheet_among(sheets: list[str], path: Path, role: str) -> str:
    """The sheet that a file's name points to, else the first."""
    by_name = sheet_of(path.name, role)
    return by_name if by_name in sheets else sheets[0]


def _programs_without_author(rows: dict[str, list[Entry]]) -> list[str]:
    names = set()
    for sheet in SHEETS:
        for entry in rows[sheet]:
            for program in (entry.develop, entry.validation):
                if program and not program.person:
                    names.add(program.name)
    return sorted(names)


def _without_issues(entry: Entry, ignored: set[str]) -> Entry:
    issues = tuple(key for key in entry.issues if key not in ignored)
    remark = "" if "refresh-output" in ignored else entry.remark
    return attrs.evolve(entry, issues=issues, remark=remark)
