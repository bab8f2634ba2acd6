"""Nothing that the user wrote or edited is written over."""

import errno
import re
import shutil
import time
import zipfile
from pathlib import Path
from urllib.parse import unquote

import openpyxl
import pytest

import maks
from maks import MaksError

MINE = b"My own work"


def kept(folder):
    return {path.name: path.read_bytes() for path in folder.glob("superseded/*/**/*.*")}


@pytest.mark.parametrize("ending", ["docx", "txt", "log", "results.csv", "manifest.json"])
@pytest.mark.parametrize("direct", [True, False])
def test_a_file_under_the_name_of_an_output(site, ending, direct):
    name = f"t-14-10-ae.{ending}"
    site.edit("DEFSTUDY.TXT", "txt", "txt docx")
    site.write(f"output/{name}", MINE.decode())
    words = ["ae", "14.10"] if direct else ["run", "--no-combined"]
    assert site.maks(*words, "--study", site.folder) == 0
    assert kept(site.output) == {name: MINE}
    assert name in site.said
    assert "superseded" in site.said


def test_a_format_that_is_added_later(made):
    made.write("output/t-14-10-ae.docx", MINE.decode())
    assert made.rebuilt() == set()
    made.edit("DEFSTUDY.TXT", "txt", "txt docx")
    assert made.run() == 0
    assert kept(made.output) == {"t-14-10-ae.docx": MINE}


def test_a_direct_call_on_a_number_of_the_plan(site, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    assert site.run(combined=True) == 0
    delivered = site.contents()
    study = maks.Study(site.folder)
    (warning,) = study.ae("14.10", where="AESER = 'Y'", formats="html").warnings
    assert "Table 14.10 was delivered by plan.csv" in warning
    assert "other options (where)" in warning
    assert kept(site.output) == {n: text for n, text in delivered.items() if "-ae." in n}
    index = (site.output / "index.html").read_text("utf-8")
    assert "Out of date: Table 14.10 was replaced by a direct call" in index
    assert index.count(">Replaced<") == 1
    for link in map(unquote, re.findall(r'href="([^"]+)"', index)):
        assert (site.output / link).read_bytes() == delivered[link.rpartition("/")[2]]
    assert len(site.names("combined.*.OUT-OF-DATE")) == 3
    assert site.verify() == 1
    assert "belongs to a plan" in study.ae("14.10", total=False).warnings[0]

    direct = (site.output / "t-14-10-ae.txt").read_bytes()
    assert site.run(combined=True) == 0
    assert site.contents() == delivered
    assert direct in [path.read_bytes() for path in site.output.glob("superseded/*/*.txt")]
    assert "index.html" not in site.aside()
    assert site.verify() == 0


def test_a_direct_call_that_repeats_the_plan_is_no_replacement(made):
    study = maks.Study(made.folder)
    assert study.ae("14.10", formats="html").warnings == []
    assert made.aside() == []
    assert made.manifest("t-14-10-ae")["repeats"] == "plan.csv"
    made.edit("sdtm/ae.csv", "SYNCOPE", "VERTIGO")
    assert "replaced it with other inputs" in study.ae("14.10").warnings[0]


def test_a_direct_call_of_another_report_on_a_number_of_the_plan(made):
    (warning,) = maks.Study(made.folder).ae("14.1").warnings
    assert "Table 14.1 is in the folder twice: plan.csv delivered it as t-14-1-tbase" in warning


def test_two_numbers_with_one_file_name(site):
    maks.Study(site.folder).ae("1.1")
    maks.Study(site.folder).ae("1-1")
    assert b"Table 1.1" in kept(site.output)["t-1-1-ae.txt"]


def test_a_program_is_kept_if_edited_and_leaves_with_its_output(site):
    study = maks.Study(site.folder)
    output = study.ae(1)
    site.write("output/t-1-ae.py", MINE.decode())
    with pytest.warns(maks.MaksWarning, match="t-1-ae.py"):
        output.program()
    output.program()
    study.ae(1, formats="html")
    assert kept(site.output) == {"t-1-ae.py": MINE}
    study.ae(1, where="AESER = 'Y'")
    assert site.names("*.py") + site.names("*.proof.log") == []


COMMANDS = {
    "derive AE": ["output/adae.xpt", "output/adae.log"],
    "derive AE --format csv": ["output/adae.csv"],
    "diff output output": ["output/diff.html", "output/diff.cells.csv"],
    "tracker .": ["MasterTracker.xlsx"],
    "spec gen_stats": ["maks-specs/step-gen_stats.xlsx"],
    "compare sdtm/ae.csv sdtm/ae.csv --html same.html": ["same.html"],
    "xptqc source submitted --keep": ["xptqc.html", "xptqc-qc/adae.xpt"],
}


@pytest.mark.parametrize("command", COMMANDS)
def test_other_commands_replace_only_their_own_files(made, monkeypatch, command):
    monkeypatch.chdir(made.folder)
    assert made.maks("derive", "AE", "source/adae.xpt") == 0
    shutil.copytree("source", "submitted")
    paths = [made.folder / name for name in COMMANDS[command]]

    def run(epoch):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(epoch * 86400))
        assert made.maks(*command.split()) in (0, 1), made.said
        found = kept(paths[0].parent)
        shutil.rmtree(paths[0].parent / "superseded", ignore_errors=True)
        return found

    for path in paths:
        made.write(path, MINE.decode())
    assert run(1) == {path.name: MINE for path in paths}
    assert "It is kept as" in made.said
    assert run(2) == {}
    for path in paths:
        edited = b" " + path.read_bytes()
        path.write_bytes(edited)
        assert run(3) == {path.name: edited}


def test_a_dataset_in_two_formats_has_one_log(site):
    for format in ("xpt", "csv", "xpt"):
        site.edit("sdtm/ae.csv", "Head", "Head ")
        assert site.maks("derive", "AE", "--format", format, "--study", site.folder) == 0
    assert site.aside() == []


def test_a_tracker_is_a_valid_workbook_whose_remarks_are_kept(made):
    path = made.folder / "MasterTracker.xlsx"
    maks.tracker(made.folder)
    with zipfile.ZipFile(path) as archive:
        assert archive.comment.startswith(b"MAKS checksums")
    book = openpyxl.load_workbook(path)
    book["summary"]["K1"] = "Seen by QA"
    book.save(path)
    edited = path.read_bytes()
    with pytest.warns(maks.MaksWarning, match="MasterTracker.xlsx was edited"):
        maks.tracker(made.folder)
    assert kept(made.folder) == {path.name: edited}


@pytest.fixture
def refuse(monkeypatch):
    """Refuses renames as a virus scanner does, while `is_refused` says so of the target."""
    replace = Path.replace
    monkeypatch.setattr(time, "sleep", lambda seconds: None)

    def install(is_refused):
        def refusing(source, target):
            if is_refused(Path(target)):
                raise PermissionError(errno.EACCES, "Access is denied")
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", refusing)

    return install


def test_a_rename_that_is_refused_for_a_moment(site, refuse):
    attempts = []
    refuse(lambda target: attempts.append(target) or attempts.count(target) < 3)
    maks.Study(site.folder).ae(1, formats="txt html")
    assert site.verify() == 0


@pytest.mark.parametrize("ending", [".txt", ".html", ".rtf", ".log", ".json"])
@pytest.mark.parametrize("for_good", [False, True])
def test_a_rename_that_stays_refused_leaves_all_as_it_was(site, refuse, ending, for_good):
    study = maks.Study(site.folder)
    study.ae(1, formats="txt html")
    site.add("output/t-1-ae.txt", "My remark")
    old = site.contents()
    refused = []

    def is_refused(target):
        if target.suffix == ending or (for_good and refused):
            refused.append(target)
        return target in refused

    refuse(is_refused)
    with pytest.raises(MaksError, match="open in another program"):
        study.ae(1, formats="txt html rtf", where="AESER = 'Y'")
    assert site.contents() == old


@pytest.mark.parametrize("folder", ["sdtm", "."])
def test_a_folder_that_cannot_be_read(made, monkeypatch, folder):
    study, old, iterdir = maks.Study(made.folder), made.contents(), Path.iterdir

    def refusing(path):
        if path == made.folder / folder:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return iterdir(path)

    monkeypatch.setattr(Path, "iterdir", refusing)
    for call in (
        lambda: study.ae(1),
        lambda: maks.Study(made.folder),
        lambda: maks.tracker(made.folder),
    ):
        with pytest.raises(MaksError, match=r"Cannot read .*: Permission denied"):
            call()
    assert made.run() == 2
    assert made.contents() == old
