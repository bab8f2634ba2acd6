"""The small studies in `studies`, each with the delivery that one release made of it."""

import os
import shutil
from pathlib import Path
from unittest import mock

import pandas as pd

from held import SNAPSHOTS, run_maks

STUDIES = Path(__file__).parents[1] / "studies"
RESULTS = ".results.csv"


def stored_studies():
    """The folders, named by version, with the oldest first."""
    folders = [file.parent for file in STUDIES.glob("*/DEFSTUDY.TXT")]
    return sorted(folders, key=lambda folder: [int(part) for part in folder.name.split(".")])


def stems_of(study):
    """The name of each output's files, without their endings."""
    return sorted(path.name.removesuffix(RESULTS) for path in study.glob(f"output/*{RESULTS}"))


def read_delivered(path):
    results = pd.read_csv(path, dtype="str", keep_default_na=False, encoding="utf-8-sig")
    return results.assign(value=results["value"].replace("", "nan").astype("float64"))


def correction_of(study, stem):
    """Where the right results are kept if the stored ones were wrong. Those never change."""
    return SNAPSHOTS / "corrected" / study.name / f"{stem}{RESULTS}"


def expected_results(study, stem):
    corrected = correction_of(study, stem)
    return read_delivered(corrected if corrected.exists() else study / "output" / (stem + RESULTS))


def deliver_anew(study, folder):
    """Run the plan in a copy of the study's inputs, under a neutral user name."""
    shutil.copytree(study, folder, ignore=shutil.ignore_patterns("output"))
    with mock.patch.dict(os.environ, LOGNAME="programmer"):
        done = run_maks("run", folder=folder)
    assert done.returncode == 0, done.stdout
