import ctypes
import os
import struct
import subprocess
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import maks
from maks._cli import main
from maks._tools.qc.tracker import people
from maks._tools.qc.tracker.linking import number_in

START = 1_700_000_000
DEVELOP, VALIDATION = "tables/develop/t-14-10-11-sae.sas", "tables/validation/v-t-14-10-11.sas"
LST, OUTPUT = "tables/validation/v-t-14-10-11.lst", "tables/output/t-14-10-11-sae-socpt.rtf"
GOOD = {DEVELOP: 1, OUTPUT: 2, VALIDATION: 3, LST: 4}


@pytest.fixture
def make(tmp_path):
    """Makes files, each so many minutes after START."""

    def files(minutes):
        for name in minutes:
            minute = minutes[name] if isinstance(minutes, dict) else 0
            if minute is not None:
                (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / name).write_text(name, "utf-8")
                os.utime(tmp_path / name, (START + 60 * minute,) * 2)
        return tmp_path

    return files


@pytest.fixture
def windows(monkeypatch):
    """Windows' security calls. Accounts 1 and 2 exist; validation folders belong to `validator`."""

    class Api:
        validator, open_descriptors = 2, 0

        def GetNamedSecurityInfoW(self, path, kind, wanted, owner, group, dacl, sacl, descriptor):
            assert (kind, wanted) == (1, 1)
            account = (
                self.validator if Path(path).parent.name.lower() in ("validation", "qc") else 1
            )
            if account is None:
                return 5
            sid = bytes([1, 2, 0, 0, 0, 0, 0, 5]) + struct.pack("<2I", 21, account)
            self.sid = ctypes.create_string_buffer(sid)
            owner.contents.value = descriptor.contents.value = ctypes.addressof(self.sid)
            self.open_descriptors += 1
            return 0

        def GetLengthSid(self, sid):
            return 16

        def LookupAccountSidW(self, system, sid, name, *_):
            name.value = {1: "first", 2: "second"}.get(ctypes.string_at(sid, 16)[12], "")
            return bool(name.value)

        def LocalFree(self, descriptor):
            self.open_descriptors -= 1

    api = Api()
    monkeypatch.setattr(people, "_WINDOWS", True)
    monkeypatch.setattr(ctypes, "WinDLL", lambda name: api, raising=False)
    return api


def column(result, name="Issue(s)", sheet="tables"):
    return result.sheets[sheet][name].tolist()


@pytest.mark.parametrize(
    ("change", "issue"),
    [
        ({}, ""),
        (dict.fromkeys(GOOD, 1), ""),
        ({VALIDATION: None, LST: None}, "No Validation Program."),
        ({}, "Developer and Validator are same."),
        ({VALIDATION: 0}, "Developer program newer than validator's."),
        ({OUTPUT: None}, "No output."),
        ({OUTPUT: 0}, "Need to refresh output."),
        ({VALIDATION: 5}, "Validation SAS is newer than validation LST."),
        ({LST: None}, "No validation LST file."),
        ({DEVELOP: None}, "No Develop Program."),
    ],
)
def test_each_issue_alone_and_switched_off(make, windows, change, issue):
    windows.validator = 1 if "same" in issue else 2
    folder = make(GOOD | change)
    result = maks.tracker(folder)
    assert (column(result), result.clean) == ([issue], not issue)
    assert maks.tracker(folder, ignore=issue).clean


@pytest.mark.parametrize(("account", "name"), [(2, "second"), (9, "S-1-5-21-9"), (None, "")])
def test_owners_on_windows(make, windows, account, name):
    windows.validator = account
    result = maks.tracker(make(GOOD))
    assert column(result, "Developer") + column(result, "Validator") == ["first", name]
    assert windows.open_descriptors == 0
    assert ("Author unknown" in str(result)) == (not name)


def test_owners_of_this_system(make):
    result = maks.tracker(make(GOOD))
    assert column(result) == ["Developer and Validator are same."]
    if os.name == "posix":
        assert column(result, "Developer") == [result.path.owner()]


@pytest.mark.parametrize(
    ("name", "number"),
    [
        ("T_14_01_010.SAS", "14-1-10"),
        ("t14.1.0.R", "14-1-0"),
        ("Table 14.1.1 Demographics.rtf", "14-1-1"),
        ("t-14-1-1-covid19.sas", "14-1-1"),
        ("t-14-1-1-week-12.sas", "14-1-1"),
        ("t-14-1-1-6mwt.sas", "14-1-1"),
        ("t-14-1-1b-ae.sas", "14-1-1b"),
        ("abc-101-t-14-2.sas", "14-2"),
        ("ae-14-2.sas", "14-2"),
        ("t-5.py", "5"),
        ("t-covid19.sas", ""),
        ("t-ae-week-12.sas", ""),
    ],
)
def test_numbers(name, number):
    assert number_in(name) == number


def test_linking_and_order(make, windows):
    develop = ["t-14-11-1.sas", "t-14-1-11.R", "t-14-2-1-24h-urine.py", "t-14-02-02.sas", "x.log"]
    validation = ["V_T_14_1_11.SAS", "v-t-14-2-1.sas", "t-14-2-2-qc.sas"]
    others = ["tables/output/notes.txt", "tables/output/~$t-1.rtf", "tables/develop/old/t-1.sas"]
    make([f"Tables/Develop/{name}" for name in develop] + others)
    result = maks.tracker(make([f"Tables/VALIDATION/{name}" for name in validation]))
    assert column(result, "Develop Program Name") == [*develop[1:4], develop[0]]
    assert column(result, "Validation Program Name") == [*validation, ""]


def test_datasets_are_linked_by_name(make, windows):
    for sheet, name, mark in [("adam", "adsl", "v_"), ("adam", "adsl2", "v-"), ("sdtm", "vs", "")]:
        files = [f"develop/{name}.sas", f"data/{name.upper()}.sas7bdat"]
        files += [f"validation/{mark}{name}.sas", f"validation/{mark}{name}.lst"]
        folder = make([f"{sheet}/{file}" for file in files])
    result = maks.tracker(folder)
    assert (column(result, sheet="adam"), column(result, sheet="sdtm")) == (["", ""], [""])


def test_two_programs_and_two_outputs(make, windows):
    result = maks.tracker(make(GOOD | {"tables/output/t-14-10-11-z.pdf": 0}))
    assert column(result) == ["", "Need to refresh output."]
    more = {"tables/develop/t-14-10-11-z.R": 0, "tables/validation/v-t-14-10-11.py": 3}
    result = maks.tracker(make(more))
    assert column(result, "Develop Program Name") == ["t-14-10-11-sae.sas", "t-14-10-11-z.R"]
    assert (
        column(result) == ["More than one develop program. More than one validation program."] * 2
    )


@pytest.mark.parametrize(
    ("folders", "layout"),
    [
        (("figures/production", "figures/QC", "figures/output"), None),
        (("figures/production", "figures/qc", "figures/output"), "production"),
        (("p/figures", "q", "out"), r"develop=p\{sheet} validation=q figures.output=out"),
        (("my p", "my p", "my p"), dict.fromkeys(["develop", "validation", "output"], "my p")),
    ],
)
def test_layouts(make, folders, layout):
    develop, validation, output = folders
    files = [f"{develop}/f-1.sas", f"{output}/f-1.png"]
    folder = make([*files, f"{validation}/v-f-1.sas", f"{validation}/v-f-1.lst"])
    result = maks.tracker(folder, layout=layout, ignore="same-person")
    assert (result.findings, column(result, "Output Name", "figures")) == ([], ["f-1.png"])
    assert sum(map(len, result.sheets.values())) == 1


def test_git_history(make, monkeypatch):
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    folder = make(dict.fromkeys([f"délivery/{name}" for name in GOOD], 99))

    def git(*words):
        subprocess.run(["git", "-C", folder, *words], check=True, capture_output=True)

    git("init")
    git("config", "user.email", "user@example.invalid")
    for name, minute in GOOD.items():
        git("config", "user.name", "Second User" if "validation" in name else "First User")
        git("add", f"délivery/{name}")
        git("commit", "-m", "Add", f"--date={START + 60 * minute} +0000")
    result = maks.tracker(folder / "délivery", git=True)
    assert (result.clean, column(result, "Developer")) == (True, ["First User"])
    assert column(result, "Output Date-time") == [datetime.fromtimestamp(START + 120)]
    (folder / "délivery" / DEVELOP).write_text("changed", "utf-8")
    assert column(maks.tracker(folder / "délivery", git=True)) == [
        "Developer and Validator are same. Developer program newer than validator's. "
        "Need to refresh output."
    ]


def test_the_workbook(make, windows):
    result = maks.tracker(make(GOOD | {"tables/develop/=1+1.sas": 0}))
    book = openpyxl.load_workbook(result.path)
    assert book.sheetnames == ["sdtm", "adam", "tables", "figures", "listings", "summary"]
    sheet = book["tables"]
    assert ", ".join(cell.value for cell in sheet[1]) == (
        "Develop Program Name, Develop Program Date-time, Developer, Validation Program Name, "
        "Validation Program Date-time, Validator, Validation LST File Name, "
        "Validation LST Date-time, Output Name, Output Date-time, Issue(s)"
    )
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("=1+1.sas", "s")
    assert sheet["B3"].value == datetime.fromtimestamp(START + 60)
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", "A1:K3")
    assert sheet["K2"].fill.fgColor.rgb != sheet["K3"].fill.fgColor.rgb
    assert ("No output.", 0, 0, 1, 0, 0, 1) in book["summary"].values


def test_refusals(make, tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path.parent))
    with pytest.raises(maks.MaksError, match="no programs or outputs"):
        maks.tracker(tmp_path)
    for options, words in [
        ({"layout": "prodution"}, 'Did you mean "production"'),
        ({"layout": "output=out"}, "no such folder"),
        ({"ignore": "no-ouput"}, 'Did you mean "no-output"'),
        ({"git": True}, "git history"),
    ]:
        with pytest.raises(maks.MaksError, match=words):
            maks.tracker(make(GOOD), **options)


def test_command(make, capsys):
    folder = str(make(GOOD))
    assert main(["tracker", folder]) == 1
    assert "MasterTracker.xlsx" in capsys.readouterr().out
    assert main(["tracker", folder, "--ignore", "same-person", "No output."]) == 0
    assert main(["tracker", folder + "x"]) == 2


def test_a_study(make, tmp_path, windows):
    def write(name, text):
        (tmp_path / name).write_text(text, "utf-8")

    make(["sdtm/dm.csv"])
    write("sdtm/dm.csv", "USUBJID,ARMCD,ARM,AGE\n1,A,Active,40\n2,A,Active,50\n")
    write("DEFSTUDY.TXT", "data = sdtm\nformats = txt\n")
    write("plan.csv", "report,tabnum,vars\ntbase,14.10,AGE\ntbase,14.2,AGE\n")
    assert column(maks.tracker(tmp_path)) == ["No output."] * 2
    assert main(["run", "--study", str(tmp_path), "--no-combined"]) == 0
    os.utime(tmp_path / "output/t-14-2-tbase.txt", (START, START))
    result = maks.tracker(tmp_path)
    assert result.clean
    assert column(result, "Output Name") == ["t-14-2-tbase.txt", "t-14-10-tbase.txt"]
    write("plan.csv", "report,tabnum,vars\ntbase,14.10,ARM\ntbase,14.2,AGE\n")
    assert maks.tracker(tmp_path).findings == [
        "tables, t-14-10-tbase.txt: Need to refresh output. (the option vars changed)"
    ]
    os.utime(tmp_path / "plan.csv", (START, START))
    make(["tables/validation/v-t-14-10.sas", "tables/validation/v-t-14-10.lst"])
    assert column(maks.tracker(tmp_path)) == ["No Validation Program.", "Need to refresh output."]
