"""Which files of a folder are datasets. This needs no pandas."""

import re
from collections.abc import Collection
from pathlib import Path

from maks._core.errors import MaksError
from maks._core.sheets.text import opening_folder

FORMATS = {
    ".xpt": "xpt",
    ".xpt8": "xpt",
    ".sas7bdat": "sas7bdat",
    ".parquet": "parquet",
    ".csv": "csv",
    ".tsv": "csv",
    ".txt": "csv",
    ".xlsx": "xlsx",
    ".xlsm": "xlsx",
    ".json": "json",
    ".ndjson": "json",
    ".dsjc": "json",
}
CONFIGURATION = {"STUDYVAT", "DEFINE", "README", "PLAN", "MASTERTRACKER"}


def find_datasets(folder: Path, readers: Collection[str] = ()) -> dict[str, list[Path]]:
    """The files of each dataset, by its name in upper case. `readers` holds more extensions."""
    added = {extension.lower() for extension in readers}
    found: dict[str, list[Path]] = {}
    with opening_folder(folder):
        if not folder.is_dir():
            raise MaksError(f"The data folder {folder} does not exist. Check the path.")
        for path in sorted(folder.iterdir()):
            if path.name.startswith((".", "~")) or not path.is_file():
                continue
            if path.suffix.lower() in added or _is_dataset(path):
                found.setdefault(path.stem.strip().upper(), []).append(path)
    return dict(sorted(found.items()))


def _is_dataset(path: Path) -> bool:
    suffix, name = path.suffix.lower(), path.stem.strip().upper()
    if suffix == ".txt":
        return re.fullmatch(r"(SUPP)?[A-Z]{2}|RELREC", name) is not None
    if suffix == ".json":
        with path.open("rb") as file:
            start = file.read(4000).replace(b"\0", b"")
        # A two-letter name is a domain's, however damaged the file: reading it will say so.
        return len(name) == 2 or bool(re.search(rb'"(datasetJSON|itemGroupOID|itemOID)', start))
    if FORMATS.get(suffix) in ("csv", "xlsx"):
        return name not in CONFIGURATION and re.fullmatch(r"[\w-]+", name) is not None
    return suffix in FORMATS
