"""Pooled studies in folders: the setting `data`, and every command that reads it."""

import os
import shutil

import pandas as pd
import pytest

import maks
from maks._evidence.conformance.studies import result, table
from maks._input.files.xpt_out import write_xpt
from maks._input.settings.data_folders import data_folders, folder_names

# The second study is in transport files. Its AESER is a qualifier, and it has no CM.
DM = """STUDYID | USUBJID | ARMCD | ARM   | SEX    | AGE | RFXSTDTC   | RFXENDTC
        T       | C1      | A     | Arm A | Female | 30  | 2021-03-15 | 2021-06-15
        T       | C2      | B     | Arm B | Male   | 20  | 2021-03-15 | 2021-06-15"""
AE = """STUDYID | USUBJID | AESEQ | AETERM | AEDECOD | AEBODSYS | AESTDTC
        T       | C1      | 1     | Faint  | SYNCOPE | NERVOUS  | 2021-04-01
        T       | C2      | 1     | Faint  | SYNCOPE | NERVOUS  | 2021-04-01"""
SUPPAE = """RDOMAIN | USUBJID | IDVAR | IDVARVAL | QNAM  | QVAL
            AE      | C1      | AESEQ | 1        | AESER | Yes
            AE      | C2      | AESEQ | 1        | AESER | No"""
OTHER = "other study"


@pytest.fixture
def pool(site):
    (site.folder / OTHER).mkdir()
    for name, text in {"DM": DM, "AE": AE, "SUPPAE": SUPPAE}.items():
        write_xpt(table(text), site.folder / OTHER / f"{name.lower()}.xpt", name=name)
    site.write("DEFSTUDY.TXT", f"data = sdtm; .\\{OTHER}\nformats = txt\n")
    return site


def folders(text, start):
    return [path.name for path in data_folders(text, start.joinpath, "here")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a; b c", ["a", "b c"]),
        ("a, b c", ["a", "b c"]),
        ("a;b c;", ["a", "b c"]),
        ('"a", "x, y"', ["a", "x, y"]),
        ("'p;q'; 'a'", ["p;q", "a"]),
        ("x, y; a", ["x, y", "a"]),
        ("b c", ["b c"]),
        ("x, y", ["x, y"]),
        ("p;q", ["p;q"]),
        ("not, made yet", ["not, made yet"]),
    ],
)
def test_a_text_names_one_folder_or_several(tmp_path, text, expected):
    for name in ("a", "b c", "x, y", "p;q"):
        (tmp_path / name).mkdir()
    assert folders(text, tmp_path) == expected


def test_drive_letters_and_spaces_do_not_separate(tmp_path):
    written = [r"C:\My Studies\101\sdtm", r"D:\102, final\sdtm"]
    found = data_folders("; ".join(written), tmp_path.joinpath, "here")
    assert list(found) == [tmp_path / each for each in written]


def test_each_folder_has_a_name_of_its_own(tmp_path):
    def names(*paths):
        return folder_names([tmp_path / path for path in paths])

    assert names("a/sdtm", "b/sdtm") == ["a", "b"]
    assert names("a/x", "a/y", "b/x") == ["a/x", "a/y", "b/x"]


@pytest.mark.parametrize("second", ["sdtm", f"{OTHER}/../sdtm", "SDTM"])
def test_a_folder_cannot_be_named_twice(pool, second):
    pool.write("DEFSTUDY.TXT", f"data = sdtm; {second}")
    with pytest.raises(maks.MaksError, match=r"line 1: data names the folder .* twice"):
        maks.Study(pool.folder)


def test_a_copy_of_a_study_is_refused_for_its_subjects(pool):
    shutil.copytree(pool.folder / "sdtm", pool.folder / "copy")
    pool.write("DEFSTUDY.TXT", "data = sdtm; copy")
    assert pool.run() != 0
    assert "USUBJID A1, A2, B1, B2 is in two studies" in pool.said
    assert pool.maks("check", "--study", pool.folder) == 1
    assert "is in two studies" in pool.said.partition("Reports that")[0]


def test_a_folder_that_is_not_there_is_named(pool):
    with pytest.raises(maks.MaksError, match="lost"):
        maks.Study(data=[pool.folder / "sdtm", pool.folder / "lost"]).ae(tabnum="1")


def test_formats_spellings_and_qualifiers_may_differ(pool):
    study = maks.Study(data=[pool.folder / "sdtm", str(pool.folder / OTHER)], output=pool.output)
    out = study.ae(tabnum="1", where="AESER = 'Y'", colvar="SEX", formats="txt")
    assert [result(out, "denom", SEX=sex) for sex in "FM"] == [3, 3]
    assert sorted(out.trace(AEDECOD="SYNCOPE")["USUBJID"]) == ["A2", "C1"]
    by_study = study.ae(tabnum="2", colvar="STUDYID", formats="txt")
    assert sorted(by_study.trace(STUDYID="T")["USUBJID"]) == ["C1", "C2"]
    assert not out.warnings and not by_study.warnings


def test_each_folder_may_have_its_own_way_of_reading(pool):
    (pool.folder / OTHER / "ae.xpt").unlink()
    (pool.folder / OTHER / "suppae.xpt").unlink()
    header = "USUBJID,AESEQ,AEDECOD,AEBODSYS,AESTDTC\n"
    pool.write("sdtm/ae.csv", header + "A1,1,RASH,SKIN,01/04/2020\n")
    pool.write(f"{OTHER}/ae.csv", header + "C1,1,RASH,SKIN,04/01/2021\n")
    pool.add("DEFSTUDY.TXT", "date_order = dmy; mdy\n")
    out = maks.Study(pool.folder).ae(tabnum="1")
    assert list(out.trace()["AESTDTC"]) == ["2020-04-01", "2021-04-01"]


def test_a_study_without_studyid_is_named_for_its_folder(pool):
    write_xpt(table(DM).drop(columns="STUDYID"), pool.folder / OTHER / "dm.xpt", name="DM")
    out = maks.Study(pool.folder).ae(tabnum="1", colvar="STUDYID")
    assert result(out, "n", STUDYID=OTHER) == 2


def test_a_change_in_either_folder_makes_the_outputs_stale(pool):
    assert pool.run() == 0
    assert pool.verify() == 0
    write_xpt(table(AE.replace("Faint", "Weak")), pool.folder / OTHER / "ae.xpt", name="AE")
    assert pool.verify() == 1
    assert f"{OTHER}{os.sep}ae.xpt" in pool.said.replace("/", os.sep)
    assert (pool.run(), pool.verify()) == (0, 0)
    pool.edit("sdtm/ae.csv", "Fainted", "Fell")
    assert pool.verify() == 1
    assert pool.run() == 0
    pool.edit("DEFSTUDY.TXT", f"; .\\{OTHER}", "")
    assert pool.verify() == 1


def test_a_dataset_that_comes_later_makes_the_outputs_stale(pool):
    for name in ("ae.xpt", "suppae.xpt"):
        (pool.folder / OTHER / name).unlink()
    assert pool.run() == 0
    write_xpt(table(AE), pool.folder / OTHER / "ae.xpt", name="AE")
    assert pool.verify() == 1


def test_a_program_reads_both_studies(pool):
    out = maks.Study(pool.folder).ae(tabnum="1", where="AESER = 'Y'", colby="STUDYID")
    # It is kept only if it gives the output's results.
    text = out.program().read_text("utf-8")
    assert "sdtm/ae.csv" in text and f"{OTHER}/suppae.xpt" in text


@pytest.mark.parametrize("has_data", [True, False])
def test_a_shell_has_a_column_for_each_study(pool, has_data):
    if not has_data:
        pool.write("DEFSTUDY.TXT", "data = S/sdtm; T/sdtm\nformats = txt\n")
    out = maks.Study(pool.folder).ae(tabnum="1", colvar="STUDYID", shell=True)
    lines = out.files["txt"].read_text("utf-8").splitlines()
    assert any(line.split()[-3:] == ["S", "T", "Total"] for line in lines)


def test_derive_gives_the_records_of_both(pool):
    assert pool.maks("derive", "AE", pool.folder / "adae.csv", "--study", pool.folder) == 0
    derived = pd.read_csv(pool.folder / "adae.csv").sort_values("USUBJID")
    assert list(derived["STUDYID"]) == ["S", "S", "S", "T", "T"]
    assert list(derived["AESER"]) == ["N", "Y", "N", "Y", "N"]


def test_check_lists_how_the_studies_differ(pool):
    pool.write("sdtm/cm.csv", "USUBJID,CMSEQ,CMTRT,CMDECOD\nA1,1,ASPIRIN,ASPIRIN\n")
    pool.write(f"{OTHER}/cm (1).csv", "USUBJID\nC1\n")
    write_xpt(table(DM.replace("| B ", "| X ")), pool.folder / OTHER / "dm.xpt", name="DM")
    assert pool.maks("check", "--study", pool.folder) == 1
    assert "The study T has no CM" in pool.said
    assert f'The file "cm (1).csv" of {OTHER} is not read. Did you mean "cm"?' in pool.said
    assert 'The arm "Arm B" has different codes' in pool.said
    assert "plan.csv" not in pool.said


def test_init_takes_several_folders(pool, monkeypatch):
    monkeypatch.chdir(pool.folder)
    assert pool.maks("init", f"sdtm; {OTHER}", "pool") == 0
    assert f"= ../sdtm; ../{OTHER}\n" in (pool.folder / "pool/DEFSTUDY.TXT").read_text("utf-8")
    assert result(maks.Study("pool").ae(tabnum="1", formats="txt"), "denom") == 6
    assert pool.maks("init", f"sdtm; {OTHER}", f"{OTHER}/inside") != 0


def test_a_study_may_date_its_doses_in_ec_or_not_at_all(pool):
    undated = table(DM).rename(columns={"RFXSTDTC": "RFSTDTC", "RFXENDTC": "RFENDTC"})
    write_xpt(undated, pool.folder / OTHER / "dm.xpt", name="DM")
    out = maks.Study(pool.folder).ae(tabnum="1", colvar="STUDYID")
    assert result(out, "n", STUDYID="T") == 2
    assert "Study T has no dates of dosing" in out.files["txt"].read_text("utf-8")

    header = "USUBJID,EXSEQ,EXTRT,EXSTDTC,EXENDTC,EPOCH\n"
    doses = [f"{each},1,DRUG,2020-03-15,2020-06-15,ONE\n" for each in ("A1", "A2", "B1", "B2")]
    pool.write("sdtm/ex.csv", header + "".join(doses))
    doses = ["C1,1,DRUG,2021-03-15,2021-03-20,ONE\n", "C1,2,NEW,2021-03-21,2021-06-15,TWO\n"]
    pool.write(f"{OTHER}/ec.csv", header.replace("EX", "EC") + "".join(doses))
    out = maks.Study(pool.folder, periods="EPOCH").ae(tabnum="1", colvar="TRTA")
    assert [result(out, "denom", TRTA=name) for name in ("DRUG", "NEW")] == [5, 1]
    assert [result(out, "n", TRTA=name) for name in ("DRUG", "NEW")] == [3, 1]
