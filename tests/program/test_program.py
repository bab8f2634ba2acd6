"""`out.program` from end to end: the files, the proof and the refusals."""

import ast
import hashlib
import importlib.metadata
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

import pandas as pd
import pytest

import maks
from maks import MaksError
from maks._evidence.conformance.studies import table, tiny_study
from maks._input.files.xpt_out import write_xpt
from maks._output.programs.proof import compare_results, run_alone
from maks._output.programs.text import ascii_text

SEVERITIES = ("MODERATE", "SEVERE")


def moderate_or_worse(df):
    # Mild events are left out (grade ≥ 2).
    return df[df["AESEV"].isin(SEVERITIES)]


def environment_of(pins, folder):
    """A virtual environment with these distributions and their requirements, taken from ours."""
    venv.create(folder, symlinks=os.name != "nt")
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    site = next(folder.rglob("site-packages"))
    waiting = [name for name, version in pins if importlib.metadata.version(name) == version]
    while waiting:
        for found in importlib.metadata.distributions(name=waiting.pop()):
            for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not (site / top).exists():
                    (site / top).symlink_to(found.locate_file(top))
            required = [line for line in found.requires or () if "extra ==" not in line]
            waiting += [re.match(r"[\w.-]+", line)[0] for line in required]
    return python


def run(python, *arguments, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | variables
    command = [python, "-P", *arguments]
    return subprocess.run(command, capture_output=True, env=environment, encoding="ascii")


def read_results(path):
    return pd.read_csv(path, dtype={"value": float}, keep_default_na=False)


def test_pilot_program_runs_with_only_the_packages_of_its_header(shared, tmp_path):
    pilot = shared / "data" / "cdiscpilot01"
    study = maks.Study(data=pilot, output=tmp_path, formats="txt")
    program = study.ae(tabnum="14.3.1", code=moderate_or_worse).program()
    pins = re.findall(r"(\S+)==(\S+)", re.search("pip install (.*)", program.read_text("utf-8"))[1])
    assert [name for name, _ in pins] == ["numpy", "pandas", "pyarrow"]
    python = environment_of(pins, tmp_path / "venv")
    assert "No module named 'maks'" in run(python, "-c", "import maks").stderr

    done = run(python, program, tmp_path / "again.csv")
    assert done.stderr == ""
    written = (tmp_path / "again.csv").read_bytes()
    assert written == (tmp_path / "t-14-3-1-ae.results.csv").read_bytes()


def test_pilot_program_is_short(shared, tmp_path):
    study = maks.Study(data=shared / "data" / "cdiscpilot01", output=tmp_path, formats="txt")
    lines = study.ae(tabnum="14.3.1").program().read_text("utf-8").splitlines()
    assert len(lines) < 300
    assert max(map(len, lines)) <= 100


def test_a_branch_is_left_out_only_if_no_call_takes_it(study):
    plain = study.ae(tabnum="1").program().read_text("utf-8")
    limited = study.ae(tabnum="2", te_days=3).program().read_text("utf-8")
    assert "assert days_after is None" in plain
    assert "def days_since_last_dose" not in plain
    assert "if days_after is not None:" in limited


def test_files_header_and_a_changed_record(study, data, frames, tmp_path):
    frames["ae"].loc[1, "AEDECOD"] = "=RASH ≥ 试"
    write_xpt(frames["ae"], data / "ae.xpt", name="AE")
    title = 'coding: v25 """\nraise SystemExit'
    out = study.ae(tabnum="14.3.1", t1=title, where="AGE > 18", code=moderate_or_worse)
    program = out.program(ascii_copy=True)
    folder, text = tmp_path / "out", program.read_text("utf-8")
    assert program == folder / "t-14-3-1-ae.py"
    header = text.partition("\n\n")[0]
    assert all(line.startswith("#") for line in header.splitlines())
    checksum = hashlib.sha256((data / "ae.xpt").read_bytes()).hexdigest()
    for part in ("S-1", "Table 14.3.1", 'v25 """ raise', "AGE > 18", f"ae.xpt SHA-256 {checksum}"):
        assert part in header
    proof = (folder / "t-14-3-1-ae.proof.log").read_text("utf-8")
    assert f"{len(out.results)} in the output, {len(out.results)} from the program" in proof
    assert hashlib.sha256(program.read_bytes()).hexdigest() in proof
    copy = folder / "t-14-3-1-ae-program.txt"
    assert "(grade >= 2)" in copy.read_text("ascii")

    # A2's headache now begins after the first dose. The console knows only ASCII.
    frames["ae"].loc[2, "AESTDTC"] = "2020-04-01"
    write_xpt(frames["ae"], data / "ae.xpt", name="AE")
    moved = data.rename(tmp_path / "later cut")
    done = run(sys.executable, copy, tmp_path / "r.csv", "--data", moved, PYTHONIOENCODING="ascii")
    any_event = "ARMCD == 'A' and AEBODSYS == '_ALL_' and stat == 'n'"
    assert out.results.query(any_event)["value"].tolist() == [1]
    results = read_results(tmp_path / "r.csv")
    assert results.query(any_event)["value"].tolist() == [2]
    assert "'=RASH ≥ 试" in results["AEDECOD"].tolist()
    assert re.search(r"(?m)^A +_ALL_ +_ALL_ +2 +2 +100 +2$", done.stdout)
    assert r"=RASH \u2265 \u8bd5" in done.stdout


def test_a_difference_is_an_error_and_leaves_no_program(study, tmp_path):
    parent = os.getpid()
    out = study.ae(tabnum=1, code=lambda df: df if os.getpid() == parent else df.head(1))
    with pytest.raises(MaksError, match=r"results differ .* of 48 in the output and 30 from"):
        out.program(tmp_path / "programs" / "ae.py", ascii_copy=True)
    assert [file.name for file in (tmp_path / "programs").iterdir()] == ["ae.failed.log"]
    log = (tmp_path / "programs" / "ae.failed.log").read_text("utf-8")
    assert "ARMCD=B, AEBODSYS=_ALL_, AEDECOD=_ALL_, stat=n: 1.0 in the output, 0.0 from" in log


def test_the_proof_has_neither_maks_nor_unlisted_packages():
    program = """
for name in ("maks", "maks_ae", "attrs"):
    try:
        __import__(name)
    except ModuleNotFoundError:
        continue
    raise SystemExit(f"{name} is there")
import dateutil, pluggy
"""
    trial = run_alone(program, ["pandas"])
    assert (trial.results, trial.lacking) == (None, "pluggy")


def test_a_package_that_pandas_loads_is_listed_and_an_outside_file_refused(study, tmp_path):
    file = tmp_path / "excluded.xlsx"
    pd.DataFrame({"USUBJID": ["A1"]}).to_excel(file, engine="openpyxl")
    out = study.ae(tabnum=1, code=lambda df: df.merge(pd.read_excel(file)[["USUBJID"]]))
    with pytest.raises(MaksError, match=r"would depend on .*excluded\.xlsx"):
        out.program()
    assert " openpyxl==" in (tmp_path / "out" / "t-1-ae.failed.log").read_text("utf-8")


@pytest.mark.parametrize(
    ("written", "count"),
    [
        ([("B", "2"), ("'=A", "0.30000000000000004")], 0),
        ([("B", "2"), ("'=A", "0.3000001")], 1),
        ([("B", "2"), ("'=A", "")], 1),
        ([("B", "2")], 1),
        ([("B", "2"), ("B", "2"), ("'=A", "0.3")], 1),
        ([("b", "2"), ("'=A", "0.3")], 2),
    ],
)
def test_comparison(written, count):
    expected = pd.DataFrame({"stat": ["=A", "B"], "value": [0.3, 2.0]})
    assert (
        compare_results(expected, pd.DataFrame(written, columns=["stat", "value"])).count == count
    )


def test_ascii_copy_is_the_same_program():
    text = 'A = "µ试😀"  # Größe ≤ 5\nB = r"\\d≥"\nC = f"{A}ř"\n'
    plain = ascii_text(text)
    assert plain.isascii() and "# Grosse <= 5" in plain
    assert ast.dump(ast.parse(plain)) == ast.dump(ast.parse(text))
    with pytest.raises(MaksError, match="use only ASCII in names"):
        ascii_text("größe = 1\n")


def test_refusals(study, data, frames, tmp_path):
    with pytest.raises(MaksError, match=r"DM, which is only in memory. Save the datasets as files"):
        tiny_study(ae=frames["ae"]).ae(tabnum=1).program()
    with pytest.raises(MaksError, match="is a shell"):
        study.ae(tabnum=1, shell=True).program()
    out = study.ae(tabnum=1, code=moderate_or_worse)
    with pytest.raises(MaksError, match=r"ends in \.py"):
        out.program(tmp_path / "ae.txt")
    write_xpt(frames["ae"].head(1), data / "ae.xpt", name="AE")
    with pytest.raises(MaksError, match=r"ae\.xpt has changed or gone since the output was made"):
        out.program()
    assert not list(tmp_path.rglob("*.py"))


def test_the_file_of_the_users_code_is_not_overwritten(study, module):
    own = module(own_script="def same(df):\n    return df\n")
    with pytest.raises(MaksError, match="holds your own code"):
        study.ae(tabnum=1, code=own.same).program(own.__file__)
    assert Path(own.__file__).read_text("utf-8") == "def same(df):\n    return df\n"


PLUGIN = '''
import pandas as pd
from maks.plugin import Analysis, Notice, report, step
from maks.steps import count_subjects

WEIGHTS = pd.DataFrame({"AESEV": ["MILD", "MODERATE", "SEVERE"], "WEIGHT": [1.0, None, 5.0]})

def read_bars(path):
    return pd.read_csv(path, sep="|", dtype="str")

def maks_readers():
    return {"bars": read_bars}

@step(needs="AESEV")
def weigh(df, weights):
    """Give each event its weight."""
    return df.merge(weights)

def total(df, denominators):
    counts = count_subjects(df, denominators, "AEDECOD")
    return pd.concat([counts, pd.DataFrame({"stat": ["burden"], "value": df["WEIGHT"].sum()})])

@report(kind="table", title="Burden", needs="AE")
def burden(run):
    """The weight of all events."""
    events = run.step(weigh, run.records("AE", "AESEV AEDECOD"), run.rules("weights", WEIGHTS))
    run.step(count_subjects, events, run.denominators, ["AESEV"])
    return Analysis([run.step(total, events, run.denominators)], events, lambda page: Notice("x"))

@report(kind="table", title="Careless", needs="AE")
def careless(run):
    """A calculation outside any step."""
    events = run.records("AE", "AESEV").head(2)
    counts = run.step(count_subjects, events, run.denominators)
    return Analysis([counts], events, lambda page: Notice("x"))
'''


def test_report_and_reader_of_the_studys_plugin(data, frames, tmp_path, draft):
    (tmp_path / "own.py").write_text(PLUGIN, "utf-8")
    (data / "ae.xpt").unlink()
    frames["ae"].to_csv(data / "ae.bars", sep="|", index=False)
    study = maks.Study(data=data, output=tmp_path, formats="txt", plugin=tmp_path / "own.py")
    text = draft(study.burden(tabnum=1))
    assert 'read_bars(data / "ae.bars")' in text
    assert 'data=[["MILD", 1.0], ["MODERATE", None], ["SEVERE", 5.0]]' in text
    assert "@step" not in text and 'rows=["AESEV"]' not in text
    with pytest.raises(MaksError, match=r"count_subjects was given .* outside run.step"):
        study.careless(tabnum=2).program()


def test_report_of_an_installed_plugin(data, tmp_path):
    site = tmp_path / "site"
    (info := site / "burden-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: burden\nVersion: 1.0\n", "utf-8")
    (info / "entry_points.txt").write_text("[maks]\nburden = burden\n", "utf-8")
    (info / "RECORD").write_text("burden.py,,\n", "utf-8")
    (site / "burden.py").write_text(PLUGIN, "utf-8")
    call = "import maks, sys; maks.Study(data=sys.argv[1], output=sys.argv[2], formats='txt')"
    done = run(sys.executable, "-c", f"{call}.burden(1).program()", data, tmp_path, PYTHONPATH=site)
    assert done.stderr == ""
    text = (tmp_path / "t-1-burden.py").read_text("utf-8")
    assert "def weigh(df, weights):" in text and "burden==" not in text
    assert "PROVED" in (tmp_path / "t-1-burden.proof.log").read_text("utf-8")


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_other_formats_split_domains_and_qualifiers(frames, tmp_path, draft, suffix):
    supp = table("""
        RDOMAIN | USUBJID | IDVAR | IDVARVAL | QNAM   | QVAL
        AE      | A1      | AESEQ | 2        | AESPEC | Y
        AE      | B1      | AESEQ | 1        | AESPEC | Y
    """)
    parts = {"dm": frames["dm"], "ae1": frames["ae"][:2], "ae2": frames["ae"][2:], "suppae": supp}
    for name, frame in parts.items():
        write = getattr(frame.rename(columns=str.lower), f"to_{suffix.replace('xlsx', 'excel')}")
        write(tmp_path / f"{name}.{suffix}", index=False)
    study = maks.Study(data=tmp_path, output=tmp_path / "out", formats="txt")
    text = draft(study.ae(tabnum=1, where="AESPEC = 'Y'"))
    assert all(f'data / "{name}.{suffix}"' in text for name in parts)


@pytest.mark.parametrize("folder", ["msg/json", "msg/ndjson", "msg/dsjc", "sas7bdat"])
def test_public_studies_in_other_formats(shared, tmp_path, draft, folder):
    study = maks.Study(data=shared / "data" / folder, output=tmp_path, formats="txt")
    assert "import pyreadstat" in draft(study.tbase(tabnum=1)) or folder != "sas7bdat"
