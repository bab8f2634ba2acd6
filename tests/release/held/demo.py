"""The demo study, and the catalogue's examples on it."""

import hashlib
import shutil
from pathlib import Path

import pandas as pd

import maks
from held import run_maks

_DEFSTUDY = Path(__file__).parents[3] / "study_config" / "demo" / "DEFSTUDY.TXT"


def write_demo(folder):
    """The study of `maks demo`. It keeps a plan that it finds, and a short one saves a minute."""
    shutil.copy(_DEFSTUDY, folder)
    (folder / "plan.csv").write_text("report,tabnum,formats\ndm_sites,0,txt\n", "utf-8")
    done = run_maks("demo", ".", folder=folder)
    assert done.returncode == 0, done.stdout


def record_digests(folder):
    """For each dataset, a digest of each variable, so that the demo may gain either."""
    digests = {}
    for path in sorted((folder / "sdtm").glob("*.xpt")):
        records = maks.read(path)
        digests[path.stem.upper()] = {name: _digest(records[name]) for name in records}
    return digests


def _digest(values):
    if pd.api.types.is_numeric_dtype(values):
        values = [f"{value:.10g}" for value in values]
    return hashlib.sha256("\n".join(values).encode("utf-8")).hexdigest()[:12]


def open_demo(folder):
    return maks.Study(folder, formats="txt")


def run_example(study, example):
    return study.report(example["report"], example["tabnum"], **example["arguments"])


def describe_data(data):
    return {"records": len(data), "columns": " ".join(data.columns)}


def data_differences(released, data):
    """The analysis data may gain columns, and nothing else."""
    lines = []
    if len(data) != released["records"]:
        lines.append(f"The data had {released['records']} records, and have {len(data)}.")
    lost = [name for name in released["columns"].split() if name not in data]
    if lost:
        lines.append(f"The data lost the columns {', '.join(lost)}.")
    return lines
