import os
import subprocess
import sys
import venv
from pathlib import Path

import openpyxl
import pytest

from maks._cli import main
from maks._tools.delivery.demo import write_demo_study

# One process, since each would take seconds to start.
USE = """
import maks, pytest
from maks._cli import main

assert maks.Study("study").still_open(tabnum="1", formats="txt").report == "still_open"
assert main(["still_open", "2", "--study", "study", "--formats", "txt"]) == 0
assert main(["run", "study/plan.csv", "--study", "study"]) == 0
assert main(["catalogue", "site", "--only", "still_open", "--jobs", "1"]) == 0
assert main(["validate", "evidence", "--only", "still_open", "--jobs", "1"]) == 0
assert main(["spec", "still_open"]) == 0
assert pytest.main(["-q", "-W", "error", "-p", "no:hypothesispytest", "source/tests"]) == 0
"""


def cells(path):
    return {cell for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row}


def fresh_python(folder):
    """A new environment that borrows this one's packages, so that nothing is downloaded."""
    venv.create(folder, symlinks=os.name != "nt")
    [packages] = folder.rglob("site-packages")
    borrowed = [path for path in sys.path if Path(path).name == "site-packages"]
    lines = [f"import site; site.addsitedir({path!r})\n" for path in borrowed]
    (packages / "borrowed.pth").write_text("".join(lines), encoding="utf-8")
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


@pytest.mark.slow
def test_installs_and_its_report_is_found_everywhere(tmp_path):
    pytest.importorskip("hatchling")
    assert main(["new-plugin", "Still-Open", str(tmp_path / "source")]) == 0
    write_demo_study(tmp_path / "study", subjects=70)
    (tmp_path / "study" / "plan.csv").write_text("report,tabnum\nstill_open,3\n", encoding="utf-8")
    python = fresh_python(tmp_path / "environment")
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    for arguments in (["-m", "pip", "install", *offline, "./source"], ["-c", USE]):
        done = subprocess.run([python, *arguments], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    written = {path.name for path in (tmp_path / "study" / "output").rglob("t-*")}
    assert {"t-1-still_open.txt", "t-2-still_open.txt", "t-3-still_open.rtf"} <= written
    assert "still_open" in (tmp_path / "site" / "index.html").read_text(encoding="utf-8")
    assert {"still_open", "standard"} <= cells(tmp_path / "evidence" / "validation.xlsx")
    assert "No end date" in cells(tmp_path / "maks-specs" / "report-still_open.xlsx")


def test_the_report_takes_15_lines_with_its_imports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["new-plugin", "maks_ongoing"]) == 0
    text = (tmp_path / "maks-ongoing" / "maks_ongoing" / "reports.py").read_text(encoding="utf-8")
    assert "def ongoing(" in text
    assert len(text.splitlines()) <= 15


@pytest.mark.parametrize("name", ["ae", "general", "run", "class", "1st", "../up", "", "ä", "a_"])
def test_refuses_a_name_that_could_not_work(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    assert main(["new-plugin", name]) == 2
    assert f'"{name}"' in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "README.md").write_text("mine", encoding="utf-8")
    assert main(["new-plugin", "ongoing", str(tmp_path)]) == 2
    assert "README.md exists" in capsys.readouterr().err
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["mine"]
