import hashlib
import os
import shutil

import pandas as pd
import pytest

import maks
from maks._cli.studies import open_study
from maks._core.resources import VAT_DIR
from maks._host import inputs, save
from maks._tools.delivery.status import output_states

BOTH = {"ae", "tbase"}
AE_FILES = [f"t-14-10-ae.{end}" for end in ("log", "manifest.json", "results.csv", "txt")]


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_the_manifest_of_a_direct_call(site, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    monkeypatch.setenv("LOGNAME", "statistician")
    maks.Study(site.folder).ae(tabnum=7, where="AESER = 'Y'")
    manifest = site.manifest("t-7-ae")
    assert {i["path"]: i["sha256"] for i in manifest["inputs"]} == {
        name: sha256(site.folder / name) for name in ("sdtm/ae.csv", "sdtm/dm.csv")
    }
    assert manifest["outputs"] == {
        name: sha256(site.output / name)
        for name in ("t-7-ae.txt", "t-7-ae.results.csv", "t-7-ae.log")
    }
    assert (manifest["user"], manifest["time"]) == ("statistician", "1970-01-02T00:00:00+00:00")
    assert manifest["parameters"]["where"] == "AESER = 'Y'"
    assert manifest["versions"]["plugins"]["maks_ae"] == maks.__version__
    assert any(s["records_in"] == 3 and s["records_out"] == 1 for s in manifest["steps"])
    assert site.verify() == 0
    site.add("DEFSTUDY.TXT", "te_days = 3\n")
    assert site.verify() == 1
    assert "the setting te_days changed" in site.said


def test_nothing_but_content_counts(made, tmp_path, site_at):
    assert made.rebuilt() == set()
    made.add("DEFSTUDY.TXT", "# A remark.\npagesize = a4\n")
    made.edit("sdtm/ae.csv", "HEADACHE", "HEADACHE")
    made.write("sdtm/pe.csv", "USUBJID,PETESTCD\nA1,SKIN\n")
    made.write("plan.csv", "tabnum,report,vars,comment\n14.10,ae,,Moved up\n14.1,tbase,age  sex,\n")
    assert made.rebuilt() == set()
    moved = site_at(shutil.move(made.folder, tmp_path / "elsewhere"))
    assert moved.verify() == 0
    assert moved.rebuilt() == set()
    assert moved.rebuilt("--force") == BOTH


def test_a_change_that_keeps_size_and_time_is_seen(made):
    path = made.folder / "sdtm/ae.csv"
    was = path.stat()
    made.edit("sdtm/ae.csv", "SYNCOPE", "VERTIGO")
    os.utime(path, ns=(was.st_atime_ns, was.st_mtime_ns))
    assert made.verify() == 1
    assert "stale: t-14-10-ae: sdtm/ae.csv changed\n1 of 2" in made.said
    assert made.rebuilt() == {"ae"}
    assert "VERTIGO" in (made.output / "t-14-10-ae.txt").read_text("utf-8")
    assert made.verify() == 0


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("sdtm/suppae.csv", "USUBJID,IDVAR,IDVARVAL,QNAM,QVAL\nA1,AESEQ,1,X,Y\n", {"ae"}),
        ("sdtm/ex.csv", "USUBJID,EXSTDTC\nA1,2020-03-15\n", BOTH),
        ("STUDYVAT.csv", "vname,domain,tlabel\nARMCD,DM,Group\n", BOTH),
        ("DEFSTUDY.TXT", "data = sdtm\nformats = txt\nsponsor = X\n", BOTH),
        ("DEFSTUDY.TXT", "data = sdtm\nformats = txt\ndate_order = dmy\n", BOTH),
        ("plan.csv", "report,tabnum,vars\ntbase,14.1,AGE\nae,14.10,\n", {"tbase"}),
        ("output/t-14-10-ae.results.csv", "", {"ae"}),
        ("output/t-14-10-ae.manifest.json", '{"format_version": 1}', {"ae"}),
    ],
)
def test_what_rebuilds(made, name, text, expected):
    made.write(name, text)
    assert made.verify() == 1
    assert made.rebuilt() - {"parts"} == expected


def test_files_that_settings_and_options_name_are_inputs(site):
    site.write("groups.csv", "group,term\nPain,HEADACHE\n")
    site.write("words.csv", "en,de\nArm A,Gruppe A\n")
    site.write("own.py", "")
    shutil.copy(
        inputs._HOST / "_output/pagination/fonts/LiberationSans-Regular.ttf", site.folder / "f.ttf"
    )
    site.add("DEFSTUDY.TXT", "translations = words.csv\nplugin = own.py\n")
    site.write("plan.csv", "report,tabnum,groupings,font\nae,1,groups.csv,\ntbase,2,,f.ttf\n")
    assert site.rebuilt() == BOTH
    site.add("groups.csv", "Pain,SYNCOPE\n")
    assert site.rebuilt() == {"ae"}
    with (site.folder / "f.ttf").open("ab") as font:
        font.write(b"\0")
    assert site.rebuilt() == {"tbase"}
    site.add("words.csv", "Arm B,Gruppe B\n")
    assert site.rebuilt() == BOTH
    site.add("own.py", "LIMIT = 3\n")
    assert site.rebuilt() == BOTH


def test_a_change_to_a_shipped_table_is_a_change_of_code(site, tmp_path, monkeypatch):
    for copy in ("same", "edited"):
        shutil.copytree(VAT_DIR, tmp_path / copy)
    (tmp_path / "edited/criteria/units.csv").write_text("", "utf-8")
    assert site.rebuilt() == BOTH
    monkeypatch.setattr(inputs, "VAT_DIR", tmp_path / "same")
    assert site.rebuilt() == set()
    monkeypatch.setattr(inputs, "VAT_DIR", tmp_path / "edited")
    assert site.rebuilt() == BOTH


@pytest.mark.parametrize("name", ["sdtm/ae.csv", "groups.csv"])
def test_an_input_that_changes_during_the_run_is_not_recorded_as_current(site, monkeypatch, name):
    site.write("groups.csv", "group,term\nPain,HEADACHE\n")
    site.write("plan.csv", "report,tabnum,groupings\nae,1,groups.csv\n")
    paginate = save.paginate
    with monkeypatch.context() as patch:
        patch.setattr(save, "paginate", lambda *a: site.edit(name, "HEADACHE", "X") or paginate(*a))
        assert site.run() == 1
    assert f"{name} changed while the output was made" in site.said
    assert site.names() == []
    assert site.run() == 0


def test_an_edited_file_is_kept_and_a_missing_one_is_made(made):
    made.add("output/t-14-10-ae.txt", "My own remark")
    (made.output / "t-14-1-tbase.txt").unlink()
    states = output_states(open_study(made.folder))
    assert [(s.tabnum, s.state, s.reasons) for s in states] == [
        ("14.1", "missing", ("t-14-1-tbase.txt is missing",)),
        ("14.10", "stale", ("t-14-10-ae.txt was altered",)),
    ]
    assert made.rebuilt() == BOTH
    (kept,) = made.output.glob("superseded/*/*")
    assert kept.read_text("utf-8").endswith("My own remark")


def test_a_format_that_is_no_longer_asked_for_is_moved_aside(made):
    made.edit("DEFSTUDY.TXT", "txt", "rtf")
    assert made.run() == 0
    assert made.names("*.txt") == []
    assert made.aside() == ["t-14-1-tbase.txt", "t-14-10-ae.txt"]


def test_a_direct_call_keeps_another_format_only_while_it_is_right(site):
    frames = {name: maks.read(site.folder / f"sdtm/{name}.csv") for name in ("dm", "ae")}
    study = maks.Study(data=frames, output=site.output)
    study.ae(1, formats="txt")
    study.ae(1, formats="rtf")
    assert site.names("*.??[tf]") == ["t-1-ae.rtf", "t-1-ae.txt"]
    frames["ae"] = frames["ae"].replace("SYNCOPE", "VERTIGO")
    maks.Study(data=frames, output=site.output).ae(1, formats="rtf")
    assert site.aside() == ["t-1-ae.txt"]


def test_a_renumbered_output_leaves_and_other_files_stay(made):
    made.write("other.csv", "report,tabnum\nae,8\n")
    assert made.run(made.folder / "other.csv") == 0
    maks.Study(made.folder).ae(9)
    made.write("output/t-14-10-ae.notes.txt", "Mine")
    made.edit("plan.csv", "14.10", "14.2")
    assert made.verify() == 1
    assert "t-14-10-ae: it is no longer in plan.csv" in made.said
    assert made.run() == 0
    assert made.aside() == AE_FILES
    assert [name.removesuffix(".txt") for name in made.names("*.txt")] == [
        "t-14-1-tbase",
        "t-14-10-ae.notes",
        "t-14-2-ae",
        "t-8-ae",
        "t-9-ae",
    ]
    assert made.verify() == 0


def test_a_failed_output_stops_no_other_and_leaves_nothing_current(made):
    made.write("plan.csv", "report,tabnum,where\nae,14.10,AENOPE = 'Y'\ntbase,14.1,\n")
    assert made.run() == 1
    assert "failed: t-14-10-ae, plan.csv, line 2:" in made.said
    assert "AENOPE" in made.said
    assert "1 built, 0 unchanged, 1 failed" in made.said
    assert made.names("*-ae.*") == []
    assert made.aside() == AE_FILES


def test_a_manifest_cannot_name_other_files(made):
    made.edit("output/t-14-10-ae.manifest.json", '"t-14-10-ae.txt"', '"../plan.csv"')
    assert made.rebuilt() == {"ae"}
    assert (made.folder / "plan.csv").exists()


def test_programs_follow_their_outputs(made):
    made.write("plan.csv", "report,tabnum\nae,14.10\n")
    pages = made.stamps()["t-14-10-ae.txt"]
    assert made.run("--programs") == 0, made.said
    assert made.names("programs/*") == ["t-14-10-ae.proof.log", "t-14-10-ae.py"]
    assert made.stamps()["t-14-10-ae.txt"] == pages
    assert made.rebuilt("--programs") == set()
    made.edit("sdtm/ae.csv", "SYNCOPE", "VERTIGO")
    assert made.run() == 0
    assert made.names("programs/*") == []
    results = pd.read_csv(made.output / "t-14-10-ae.results.csv")
    assert "VERTIGO" in set(results["AEDECOD"])
