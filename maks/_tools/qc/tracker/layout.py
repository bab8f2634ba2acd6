"""Where a delivery keeps its programs and outputs."""

import os
import re
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

from maks._core.errors import MaksError, did_you_mean
from maks._core.sheets.text import opening_folder
from maks._tools.qc.names import Words
from maks._tools.qc.tracker.model import DATA_SHEETS, SHEETS

Layout = Words | Mapping[str, str]
Places = dict[str, dict[str, list[Path]]]
"""For each sheet and role, the folders that exist."""

ROLES = ("develop", "validation", "lst", "output")
_PRESETS = {
    "develop": {"develop": "{sheet}/develop", "validation": "{sheet}/validation"},
    "production": {"develop": "{sheet}/production", "validation": "{sheet}/QC"},
}
_PRESET_SPELLINGS = {"default": "develop", "production/qc": "production", "qc": "production"}
_PROGRAMS = "sas r py"
_DATASETS = "sas7bdat xpt xpt8 parquet json ndjson dsjc csv xlsx rds rda rdata"
_DISPLAYS = "rtf pdf docx doc html htm txt out lst xlsx xls csv png svg jpg jpeg tif tiff eps emf"
_NO_OUTPUT = re.compile(r"(readme|define|mastertracker)\.\w+|.*\.(results\.csv|manifest\.json)")


def find_places(root: Path, layout: Layout | None) -> Places:
    """Without a preset's name, the one that fits the delivery better is taken."""
    presets, own = _settings(layout)
    candidates = [_places(root, _PRESETS[name] | own) for name in presets]
    places = max(candidates, key=_folder_count)
    for setting, pattern in own.items():
        sheet, _, role = setting.rpartition(".")
        sheets = [sheet] if sheet else SHEETS
        if not any(places[name][role] for name in sheets):
            raise MaksError(f"layout has {setting}={pattern}, but {root} has no such folder.")
    return places


def _folder_count(places: Places) -> int:
    return sum(len(places[sheet][role]) for sheet in SHEETS for role in ROLES)


def files_in(folder: Path, sheet: str, role: str) -> list[Path]:
    outputs = _DATASETS if sheet in DATA_SHEETS else _DISPLAYS
    suffixes = {"lst": "lst", "output": outputs}.get(role, _PROGRAMS).split()
    endings = tuple(f".{suffix}" for suffix in suffixes)
    with opening_folder(folder), os.scandir(folder) as entries:
        return [
            folder / entry.name
            for entry in entries
            if entry.name.lower().endswith(endings)
            and not entry.name.startswith((".", "~"))
            and not _NO_OUTPUT.fullmatch(entry.name.lower())
            and entry.is_file()
        ]


def _settings(layout: Layout | None) -> tuple[list[str], dict[str, str]]:
    """The presets to choose from, and the folders that the layout names itself."""
    if isinstance(layout, Mapping):
        layout = [f"{role}={pattern}" for role, pattern in layout.items()]
    known = [*ROLES, *(f"{sheet}.{role}" for sheet in SHEETS for role in ROLES)]
    items = layout.split() if isinstance(layout, str) else layout or []
    presets = list(_PRESETS)
    own = {}
    for item in map(str, items):
        name, _, pattern = (part.strip() for part in item.partition("="))
        name = _PRESET_SPELLINGS.get(name.lower(), name.lower())
        if pattern and name in known:
            own[name] = pattern
        elif not pattern and name in _PRESETS:
            presets = [name]
        else:
            raise MaksError(
                f'layout has "{item}".{did_you_mean(name, [*_PRESETS, *known])} Give a preset '
                "(develop or production), or folders such as develop=programs/{sheet} for any of: "
                f"{' '.join(ROLES)}."
            )
    return presets, own


def _places(root: Path, patterns: Mapping[str, str]) -> Places:
    places: Places = {}
    for sheet in SHEETS:
        chosen = {"output": "{sheet}/data" if sheet in DATA_SHEETS else "{sheet}/output"}
        for role in ROLES:
            if pattern := patterns.get(f"{sheet}.{role}") or patterns.get(role):
                chosen[role] = pattern
        chosen.setdefault("lst", chosen["validation"])
        places[sheet] = {r: _folders(root, chosen[r].replace("{sheet}", sheet)) for r in ROLES}
    return places


def _folders(root: Path, pattern: str) -> list[Path]:
    """In any letter case, and with either kind of slash."""
    if Path(pattern).is_absolute():
        return [Path(pattern)] if Path(pattern).is_dir() else []
    found = [root]
    for part in PureWindowsPath(pattern).parts:
        found = [child for folder in found for child in _children(folder, part)]
    return found


def _children(folder: Path, name: str) -> list[Path]:
    if name == "..":
        return [folder.parent]
    with opening_folder(folder):
        return sorted(p for p in folder.iterdir() if p.name.lower() == name.lower() and p.is_dir())
