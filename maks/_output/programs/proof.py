"""Running a program without MAKS, and comparing what it writes with the output's results."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from maks._core.errors import MaksError
from maks._core.sheets.formulas import unguard
from maks._output.programs.packages import top_modules, with_requirements

TOLERANCE = 1e-12
"""Relative. A sum's last digit may depend on the optional accelerators that pandas finds."""
_MOST_SHOWN = 50
_DATA_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".json", ".ndjson", ".xml", ".yaml", ".yml", ".toml"),
    *(".xls", ".xlsx", ".xpt", ".sas7bdat", ".parquet", ".feather", ".pkl", ".pickle", ".npy"),
)


@attrs.frozen
class ProgramRun:
    """The outcome of running a program."""

    results: pd.DataFrame | None
    """The results that it wrote, as text. None if it failed."""
    errors: str
    lacking: str
    """The module that it could not import, if that is why it failed."""
    read: list[Path]
    """The data files that it opened, outside its own folder and those of Python."""


def run_alone(text: str, modules: Collection[str]) -> ProgramRun:
    """Run it in another process and an empty folder, with only these modules' packages."""
    distributions = with_requirements(modules)
    folders = {str(item.locate_file("")) for item in distributions}
    settings = {
        "modules": sorted({top for item in distributions for top in top_modules(item)}),
        "folders": sorted(folders, key=_place_on_path),
    }
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory(prefix="maks-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "program.py").write_text(text, "utf-8", newline="\n")
        (folder / "run.json").write_text(json.dumps(settings), "utf-8")
        # -S leaves out the .pth files through which an editable installation is found.
        python = [sys.executable, "-S", "-P", str(Path(__file__).with_name("sandbox.py"))]
        try:
            done = subprocess.run(
                [*python, "run.json", "program.py", "results.csv"],
                cwd=folder,
                env=environment | {"PYTHONIOENCODING": "utf-8"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                check=False,
            )
        except OSError as error:
            raise MaksError(f"Python ({sys.executable}) cannot be started: {error}.") from error
        report = json.loads((folder / "run.json").read_text("utf-8"))
        results = None
        if done.returncode == 0 and (folder / "results.csv").exists():
            results = pd.read_csv(folder / "results.csv", dtype="str", na_filter=False)
        homes = [folder, *map(Path, [*folders, sys.prefix, sys.base_prefix])]
        read = _outside_data_files(report.get("read", ()), folder, homes)
    errors = done.stderr.decode("utf-8", "replace").strip()
    return ProgramRun(
        results, errors or f"Exit status {done.returncode}", report.get("lacking", ""), read
    )


def _place_on_path(folder: str) -> int:
    return sys.path.index(folder) if folder in sys.path else 0


def _outside_data_files(opened: Iterable[str], folder: Path, homes: list[Path]) -> list[Path]:
    """Those of the files opened from `folder` that hold data, and are in none of `homes`."""
    homes = [home.resolve() for home in homes]
    files = []
    for name in filter(_is_data, opened):
        path = (folder / name).resolve()
        if path.exists() and not any(map(path.is_relative_to, homes)):
            files.append(path)
    return files


@attrs.frozen
class Comparison:
    summary: list[str]
    differences: list[str]
    """The first few, with the values of their keys."""
    count: int


def compare_results(expected: pd.DataFrame, written: pd.DataFrame) -> Comparison:
    """Pair the rows by their keys; rows with equal keys, in the order of their values."""
    summary = [
        f"Rows:       {len(expected)} in the output, {len(written)} from the program",
        f"Variables:  {' '.join(map(str, expected))}",
    ]
    if list(expected) != list(written):
        return Comparison(
            summary, [f"The program has the variables {' '.join(written.columns)}."], 1
        )
    keys = [str(name) for name in expected if name != "value"]
    values = [float(text or "nan") for text in written["value"]]
    found = written[keys].map(unguard).assign(value=values)
    both = _with_copy_numbers(expected, keys).merge(
        _with_copy_numbers(found, keys),
        "outer",
        [*keys, "_copy"],
        suffixes=("", "_program"),
        indicator=True,
    )
    of_output, of_program = both["value"].to_numpy(), both["value_program"].to_numpy()
    paired = both["_merge"] == "both"
    equal = paired & np.isclose(of_output, of_program, rtol=TOLERANCE, atol=0, equal_nan=True)
    identical = paired & np.isclose(of_output, of_program, rtol=0, atol=0, equal_nan=True)
    summary += [
        f"Unpaired:   {(~paired).sum()} row(s)",
        f"Values:     {paired.sum()} compared, {identical.sum()} identical, "
        f"{(equal & ~identical).sum()} equal within {TOLERANCE:g} of their size, "
        f"{(paired & ~equal).sum()} different",
    ]
    differences = []
    for row in both[~equal].head(_MOST_SHOWN).to_dict("records"):
        output = "no row" if row["_merge"] == "right_only" else repr(row["value"])
        program = "no row" if row["_merge"] == "left_only" else repr(row["value_program"])
        place = ", ".join(f"{key}={row[key]}" for key in keys if row[key])
        differences.append(f"{place}: {output} in the output, {program} from the program")
    return Comparison(summary, differences, int((~equal).sum()))


def _with_copy_numbers(results: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    text = results[keys].astype("str").fillna("")
    ordered = text.assign(value=results["value"].astype("float64")).sort_values("value")
    return ordered.assign(_copy=ordered.groupby(keys).cumcount())


def _is_data(file: str) -> bool:
    return file.lower().removesuffix(".gz").endswith(_DATA_SUFFIXES)
