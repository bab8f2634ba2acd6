"""Studies to test a report on."""

import functools
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.resources import STUDY_CONFIG_DIR
from maks._host.output import Output
from maks._host.plugins import Registry, installed_registry
from maks._host.sample import sample_records
from maks._host.study import Study, workspace_of
from maks._tools.demo import demo_config, demo_data
from maks.steps._results import ALL, RESULT_COLUMNS

FIRST_DOSE, LAST_DOSE = "2020-03-15", "2020-06-15"
_DEMO = STUDY_CONFIG_DIR / "demo"


def table(text: str) -> pd.DataFrame:
    """A DataFrame from lines of cells with | between them; the first line has the names.

    A column is numeric if all its values are numbers, unless it is USUBJID or a date.
    """
    header, *rows = (
        [cell.strip() for cell in line.split("|")] for line in text.strip().split("\n")
    )
    frame = pd.DataFrame(rows, columns=header, dtype="str")
    for name in header:
        numbers = pd.to_numeric(frame[name], errors="coerce").astype("float64")
        is_numeric = numbers.notna().any() and (numbers.notna() | (frame[name] == "")).all()
        if is_numeric and name != "USUBJID" and not name.endswith("DTC"):
            frame[name] = numbers
    return frame


def tiny_study(
    arms: Mapping[str, int] | None = None,
    settings: Mapping[str, Any] | None = None,
    **domains: pd.DataFrame | str,
) -> Study:
    """A study of a few records, which writes plain text to a temporary folder.

    Each domain is a DataFrame, or text for `table`. Unless DM is given, it has the subjects A1, A2,
    B1 and B2 (or as many as `arms` says), F and M in turn, dosed from 2020-03-15 to 2020-06-15.
    """
    frames = {name.upper(): table(d) if isinstance(d, str) else d for name, d in domains.items()}
    if "DM" not in frames:
        frames["DM"] = tiny_dm(arms)
    return temporary_study(None, frames, settings or {})


def tiny_dm(arms: Mapping[str, int] | None = None) -> pd.DataFrame:
    subjects = [
        (f"{arm}{number}", arm, f"Arm {arm}", "MF"[number % 2], 40.0 + number)
        for arm, size in (arms or {"A": 2, "B": 2}).items()
        for number in range(1, size + 1)
    ]
    dm = pd.DataFrame(subjects, columns=["USUBJID", "ARMCD", "ARM", "SEX", "AGE"])
    return dm.assign(RFXSTDTC=FIRST_DOSE, RFXENDTC=LAST_DOSE)


def demo_study(subjects: int = 200, **settings: Any) -> Study:
    """The demo study in memory, with the plugins' sample data for the domains that it lacks.

    It writes plain text to a temporary folder.
    """
    frames = demo_with_samples(settings.get("plugin"), subjects)
    return temporary_study(_DEMO, frames, settings)


@functools.cache
def demo_frames(subjects: int = 200) -> dict[str, pd.DataFrame]:
    return demo_data(subjects=subjects)


@functools.cache
def design_frames(design: str, subjects: int | None = None) -> dict[str, pd.DataFrame]:
    """The datasets of the demo of a design: "parallel", "crossover" or "extension"."""
    return demo_data(subjects=subjects, design=design)


def design_study(design: str, subjects: int | None = None, **settings: Any) -> Study:
    """The demo of a design in memory, with its DEFSTUDY.TXT and STUDYVAT."""
    return temporary_study(demo_config(design), design_frames(design, subjects), settings)


def demo_with_samples(plugin: Any, subjects: int = 200) -> dict[str, pd.DataFrame]:
    """With the samples of the installed plugins, and of a study's plugin file if it has one."""
    registry = Registry(Path(plugin).absolute()) if plugin else installed_registry()
    return demo_frames(subjects) | sampled_frames(registry, subjects)


def sampled_frames(registry: Registry, subjects: int = 200) -> dict[str, pd.DataFrame]:
    """The plugins' sample records for the demo's subjects, in the domains that the demo lacks."""
    demo = demo_frames(subjects)
    return sample_records(registry.samples, demo["DM"], skip=demo)


def temporary_study(
    path: Any, frames: Mapping[str, pd.DataFrame], settings: Mapping[str, Any]
) -> Study:
    folder = tempfile.mkdtemp(prefix="maks-")
    study = Study(path, data=frames, **{"output": folder, "formats": "txt", **settings})
    # The study and its outputs all hold its address, so the files last as long as any of them.
    weakref.finalize(workspace_of(study).address, shutil.rmtree, folder, ignore_errors=True)
    return study


def result(output: Output, stat: str, **keys: str) -> float | None:
    """One value of an output's results, or None. A key that is left out is _ALL_, or empty."""
    rows = output.results
    wanted = {str(name): "" if name in RESULT_COLUMNS else ALL for name in rows if name != "value"}
    for name, value in {**wanted, **keys, "stat": stat}.items():
        rows = rows[rows[name] == value]
    if len(rows) > 1:
        raise AssertionError(f"The results have {len(rows)} rows for {stat} of {keys}.")
    return float(rows["value"].iloc[0]) if len(rows) else None
