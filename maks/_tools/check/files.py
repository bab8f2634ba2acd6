"""Files in the data folder that no output reads."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from maks._core.errors import MaksError
from maks._host.workspace import Workspace
from maks._input.files.folder import CONFIGURATION, FORMATS
from maks._input.settings.data_folders import folder_names
from maks._tools.check.finding import Finding

# Datasets of SDTM for which no report has a use: relationships, pools and associated persons.
_NOT_NEEDED = r"REL(REC|SUB|SPEC|DEV|REF)|POOLDEF|(SQ)?AP[A-Z]{2,6}"
# A user may well take these for data, though they cannot be read.
_OTHER_FORMATS = (".xls", ".ods", ".rds", ".rda", ".rdata", ".sav", ".dta", ".zip", ".gz", ".cpt")
_OUTPUT = r"[tlf]-[^\W_]+-.*"


def unread_files(workspace: Workspace, tables: Collection[Path]) -> Iterator[Finding]:
    """`tables` are the study's own files, which may lie among the data."""
    store, folders = workspace.store, workspace.settings.folders
    read = [name for name in store.datasets if _is_read(workspace, name)]
    if workspace.address.frames is not None or not folders:
        for name in store.datasets:
            if name not in read and not re.fullmatch(_NOT_NEEDED, name):
                yield _unread(workspace, f"The dataset {name}", name)
        return
    accounted_for = {path.resolve() for name in read for path in store.datasets[name]}
    accounted_for |= {path.resolve() for path in tables}
    extensions = {*FORMATS, *_OTHER_FORMATS, *map(str.lower, workspace.registry.readers)}
    for folder, folder_name in zip(folders, folder_names(folders), strict=True):
        for path in sorted(folder.iterdir()):
            if not path.is_file() or path.resolve() in accounted_for or _is_no_dataset(path):
                continue
            if extensions & {suffix.lower() for suffix in path.suffixes}:
                what = f'The file "{path.name}"'
                what += f" of {folder_name}" if len(folders) > 1 else ""
                yield _unread(workspace, what, path.name.partition(".")[0], folder)


def _is_read(workspace: Workspace, name: str) -> bool:
    # A SUPP-- without its parent has a finding of its own.
    if re.fullmatch(r"SUPP[A-Z]{2}\w{0,2}", name):
        return True
    try:
        return len(name) <= 4 and name in workspace.store.part_names(name[:2]) and len(name) > 1
    except MaksError:
        # Reading it failed, which is reported with its domain.
        return True


def _is_no_dataset(path: Path) -> bool:
    name = path.name.partition(".")[0]
    if path.name.startswith((".", "~")) or re.fullmatch(_OUTPUT, path.name):
        return True
    return name.upper() in (*CONFIGURATION, "DEFSTUDY") or bool(
        re.fullmatch(_NOT_NEEDED, name.upper())
    )


def _unread(workspace: Workspace, what: str, name: str, folder: Path | None = None) -> Finding:
    meant = _dataset_meant(workspace, name)
    if not meant:
        return Finding("note", "", f"{what} is not read: it is not named for an SDTM dataset.")
    if meant in workspace.settings.datasets:
        return Finding("note", meant, f"{what} is not read: dataset.{meant} names other files.")
    has_it = meant in workspace.store.datasets
    if has_it and len(workspace.settings.folders) > 1:
        has_it = any(path.parent == folder for path in workspace.store.datasets[meant])
    if meant == name.upper():
        advice = "Save it as XPT, CSV or XLSX, with USUBJID and the domain's variables."
    elif has_it:
        advice = f"The study has {meant} already. Replace that, or remove this one."
    else:
        advice = f'Did you mean "{meant.lower()}"? A dataset is found by its exact name.'
    return Finding("warning", meant, f"{what} is not read. {advice}")


def _dataset_meant(workspace: Workspace, name: str) -> str:
    """The dataset that a name such as supp_dm, "ae (1)", lbchem or sdtm_vs stands for."""
    codes = {*workspace.vat.domains(), *(n for n in workspace.store.datasets if len(n) == 2)}
    words = re.findall(r"[A-Z]+", name.upper())
    prefix = "SUPP" if "SUPP" in name.upper() else ""
    words = [word.removeprefix("SUPP").removesuffix("SUPP") for word in words]
    if prefix and "QUAL" in words:
        return "SUPPQUAL"
    whole = [word for word in words if word in codes]
    starts = [word[:2] for word in words[:1] if word[:2] in codes]
    found = whole or starts
    return prefix + found[0] if found else ""
