"""The master tracker: which programs and outputs of a delivery are there, validated and current."""

import os
from pathlib import Path

import attrs

from maks._core.errors import MaksError, some
from maks._tools.qc.names import Words
from maks._tools.qc.tracker.layout import ROLES, Layout, Places, files_in, find_places
from maks._tools.qc.tracker.linking import Group, entries, grouped, is_validation, sheet_of
from maks._tools.qc.tracker.model import DATA_SHEETS, ISSUES, SHEETS, Entry, File, ignored_issues
from maks._tools.qc.tracker.people import FileSystem, GitHistory
from maks._tools.qc.tracker.result import Tracker

__all__ = ["Tracker", "tracker"]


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
    programs = (f for sheet in SHEETS for e in rows[sheet] for f in (e.develop, e.validation) if f)
    if nobodys := {file.name for file in programs if not file.person}:
        facts["Author unknown"] = some(sorted(nobodys))
    if ignored:
        facts["Switched off"] = " ".join(ISSUES[key] for key in ISSUES if key in ignored)
    result = Tracker(
        root / "MasterTracker.xlsx",
        {sheet: [_without(ignored, entry) for entry in rows[sheet]] for sheet in SHEETS},
        [key for key in ISSUES if key not in ignored],
        facts,
    )
    write_workbook(result)
    return result


def _root(folder: object) -> Path:
    if not isinstance(folder, str | os.PathLike):
        raise MaksError(f"The tracker needs the path of a folder, not {type(folder).__name__}.")
    root = Path(folder).expanduser().resolve()
    if not root.is_dir():
        raise MaksError(f"{root} is not a folder. Name the folder of the delivery.")
    return root


def _is_study(root: Path) -> bool:
    """Told by name, so that other deliveries need not wait for the code that opens a study."""
    return any(path.name.upper() in ("DEFSTUDY.TXT", "DEFSTUDY.TXT.TXT") for path in root.iterdir())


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
        homes = {path: sheet_of(path.name, role) for path in paths}
        paths = [p for p in paths if sheet == (homes[p] if homes[p] in sharing else sharing[0])]
    for own, rival in (("validation", "develop"), ("lst", "output")):
        if role in (own, rival) and folder in places[sheet][own] and folder in places[sheet][rival]:
            paths = [p for p in paths if is_validation(p.name) == (role == own)]
    return paths


def _without(ignored: set[str], entry: Entry) -> Entry:
    issues = tuple(key for key in entry.issues if key not in ignored)
    return attrs.evolve(
        entry, issues=issues, remark="" if "refresh-output" in ignored else entry.remark
    )
