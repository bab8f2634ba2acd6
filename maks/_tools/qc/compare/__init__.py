"""Comparing datasets, in the manner of PROC COMPARE."""

import os
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from maks._core.errors import MaksError, did_you_mean
from maks._input.files import Hints, find_datasets
from maks._tools.qc.compare.datasets import compare_datasets
from maks._tools.qc.compare.report import DatasetReport, FolderReport
from maks._tools.qc.compare.result import Comparison, FolderComparison
from maks._tools.qc.compare.values import Tolerance
from maks._tools.qc.dataset import Dataset, frame_dataset, only_file, read_dataset
from maks._tools.qc.names import Names, VariableList
from maks._tools.qc.report import html_path

__all__ = ["Comparison", "FolderComparison", "compare"]

Data = pd.DataFrame | str | os.PathLike[str]


def compare(
    base: Data,
    compare: Data,
    keys: Names | None = None,
    *,
    tolerance: float | None = None,
    relative_tolerance: float | None = None,
    encoding: str | None = None,
    html: str | os.PathLike[str] | None = None,
) -> Comparison | FolderComparison:
    """Compare two datasets, each a DataFrame or a file, or two folders of datasets.

    Rows are matched by `keys`, or else by position. Numbers may differ by `tolerance`, which is
    1e-8 unless `relative_tolerance` is given. `encoding` is that of files which do not tell theirs,
    and `html` names a report to write. The result's `equal` is true if nothing at all was found;
    `values_equal` leaves labels, lengths, formats and duplicate keys aside.
    """
    allowed = Tolerance.given(tolerance, relative_tolerance)
    encoding = Hints(encoding).encoding
    page = None if html is None else html_path(html)
    first, second = _frame_or_path(base, "base"), _frame_or_path(compare, "compare")
    listed = VariableList(keys, "keys")
    folders = [side for side in (first, second) if isinstance(side, Path) and side.is_dir()]
    report: DatasetReport | FolderReport
    if len(folders) == 2:
        report = _compare_folders(folders[0], folders[1], listed, allowed, encoding)
    elif folders:
        raise MaksError(f"{folders[0]} is a folder, and the other side is not. Give two of a kind.")
    else:
        sides = {
            "base": _dataset(first, "base", encoding),
            "compare": _dataset(second, "compare", encoding),
        }
        report = compare_datasets(sides["base"], sides["compare"], _keys(listed, sides), allowed)
    if page:
        report.save(page)
    return FolderComparison(report) if isinstance(report, FolderReport) else Comparison(report)


def _frame_or_path(side: Data, role: str) -> pd.DataFrame | Path:
    if isinstance(side, pd.DataFrame):
        return side
    if not isinstance(side, str | os.PathLike):
        raise MaksError(f"{role} must be a DataFrame or a path, not {type(side).__name__}.")
    path = Path(side).expanduser()
    if not path.exists():
        raise MaksError(f"{path} does not exist. Check the name and the folder.")
    return path


def _dataset(side: pd.DataFrame | Path, role: str, encoding: str | None) -> Dataset:
    return read_dataset(side, encoding) if isinstance(side, Path) else frame_dataset(side, role)


def _keys(listed: VariableList, sides: Mapping[str, Dataset]) -> list[str]:
    keys = []
    for word in listed.words:
        key = word.rpartition(".")[2]
        if key.startswith("--"):
            key = next((name for name in sides["base"].variables if name[2:] == key[2:]), key)
        for role, dataset in sides.items():
            if key not in dataset.variables:
                raise MaksError(
                    f"The key {key} is not a variable of {role} ({dataset.title})."
                    + (did_you_mean(key, dataset.variables) or " Give keys that both sides have.")
                )
        keys.append(key)
    return list(dict.fromkeys(keys))


def _compare_folders(
    base: Path, compare: Path, keys: VariableList, tolerance: Tolerance, encoding: str | None
) -> FolderReport:
    base_files, compare_files = find_datasets(base), find_datasets(compare)
    if not base_files and not compare_files:
        raise MaksError(f"Neither {base} nor {compare} holds a dataset. Check the folders.")
    compared = {}
    problems = {}
    for name in sorted({*base_files, *compare_files}):
        if name not in base_files or name not in compare_files:
            side = "base" if name in base_files else "compare"
            problems[name] = f"The dataset is only in {side}."
            continue
        try:
            one = read_dataset(only_file(name, base_files[name]), encoding)
            other = read_dataset(only_file(name, compare_files[name]), encoding)
        except MaksError as error:
            problems[name] = f"Not compared. {error}"
            continue
        named = keys.names_for(name, {*one.variables, *other.variables})
        shared = [key for key in named if key in one.variables and key in other.variables]
        compared[name] = compare_datasets(one, other, shared, tolerance)
    keys.check_used(problems)
    return FolderReport(str(base), str(compare), compared, problems)
