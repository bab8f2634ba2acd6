"""A new built-in name never breaks a study: its own reports and options come first."""

import json

import maks_general
import pandas as pd
import pytest

import maks
from maks._cli import main
from maks._host import plugins
from maks.testing import check_report, result

REPORT = """
from maks.plugin import Analysis, Line, Options, Run, option, report
from maks.steps import count_subjects

class Own(Options):
    OPTIONS

@report(kind="table", title="Own Count", needs="DM")
def NAME(run: Run, options: Own) -> Analysis:
    "The subjects."
    subjects = run.records("DM")
    counts = run.step(count_subjects, subjects, run.denominators)
    lines = [Line(f"Options: {sorted(vars(options).values())}", "{n}")]
    return Analysis([counts], subjects, lambda page: page.table("", lines))
"""
DM = {"USUBJID": list("123"), "ARMCD": list("AAB"), "SEX": list("FMF"), "RFXSTDTC": "2020-01-01"}


def source(name, options="pass"):
    return REPORT.replace("NAME", name).replace("OPTIONS", options)


@pytest.fixture
def study_with(tmp_path, monkeypatch):
    def make(text, settings=""):
        (tmp_path / "sdtm").mkdir()
        pd.DataFrame(DM).to_csv(tmp_path / "sdtm" / "dm.csv", index=False)
        (tmp_path / "own.py").write_text(text, encoding="utf-8")
        lines = f"data = sdtm\nplugin = own.py\nformats = txt\n{settings}"
        (tmp_path / "DEFSTUDY.TXT").write_text(lines, encoding="utf-8")
        monkeypatch.chdir(tmp_path)
        return maks.Study(tmp_path)

    return make


def page(output):
    return output.files["txt"].read_text("utf-8")


def test_a_studys_km_hides_the_built_in_one_and_stops_nothing(study_with):
    study = study_with(source("km"))
    output = study.km(1)
    assert result(output, "n", ARMCD="A") == 2
    assert "This is the report km of own.py. It hides the one of maks_general." in output.log
    assert output.warnings == []
    assert result(study.dm(2), "denom") == 3
    assert maks_general.km.kind == "figure"


def test_the_function_of_the_package_is_the_studys_report_with_its_options(study_with):
    study_with(source("km", "weeks: int = option(1, 'Weeks.')"))
    assert "Options: [12]" in page(maks.km(1, weeks=12))
    assert "weeks: Weeks." in maks.km.__doc__


def test_a_hidden_report_stays_usable_as_a_variant(study_with):
    variant = "import maks_dm\nbuilt_in = maks_dm.dm.variant('old_dm', title='Old', purpose='Old.')"
    study = study_with(source("dm") + variant)
    assert result(study.old_dm(1), "n", variable="SEX", level="F") == 2
    assert "Own Count" in page(study.dm(2))


def test_a_study_that_only_imports_a_report_does_not_undo_a_package_that_hides_it(
    study_with, tmp_path, monkeypatch
):
    (tmp_path / "house.py").write_text(source("km"), encoding="utf-8")
    house = plugins.Plugin(
        "house", plugins._load_file(tmp_path / "house.py", {}).module, "1", "standard"
    )
    installed, problems = plugins._installed()
    monkeypatch.setattr(plugins, "_installed", lambda: ((*installed, house), problems))
    assert "Own Count" in page(study_with("from maks_general import km").km(1))


@pytest.mark.parametrize("name", ["total", "pop", "where", "limits", "shell", "pageby", "language"])
def test_an_option_hides_the_global_parameter_in_its_report_only(study_with, tmp_path, name):
    study = study_with(source("own", f"{name}: int = option(7, 'A number.')"), "total = no")
    assert "Options: [7]" in page(study.own(1))
    output = study.own(1, **{name: 12})
    assert "Options: [12]" in page(output)
    assert f"The option {name} hides the global parameter of that name." in output.log
    # The hidden parameter keeps the study's value.
    assert (result(output, "n", ARMCD="A"), result(output, "n")) == (2, None)
    manifest = json.loads((tmp_path / "output" / "t-1-own.manifest.json").read_text("utf-8"))
    assert manifest["parameters"][name] == 12
    assert result(study.dm(2, total=True), "denom") == 3
    assert main(["own", "3", f"--{name}", "5"]) == 0
    assert "Options: [5]" in (tmp_path / "output" / "t-3-own.txt").read_text("utf-8")


def test_a_plan_the_shells_and_the_sweep_take_a_report_with_such_an_option(study_with, tmp_path):
    study_with(source("own", "shell: int = option(7, 'A number.')"))
    (tmp_path / "plan.csv").write_text("report,tabnum,shell\nown,1,12\ndm,2,\n", encoding="utf-8")
    assert main(["run", "--jobs", "1"]) == 0
    assert main(["verify"]) == 0
    assert main(["run", "--shells", "--jobs", "1"]) == 0
    shell = (tmp_path / "output" / "t-1-own-shell.txt").read_text("utf-8")
    assert "Options: [12]" in shell
    assert "(N=xx)" in shell
    check_report("own", plugin=tmp_path / "own.py")


@pytest.mark.parametrize("name", ["check", "compare", "list", "run"])
def test_a_report_with_the_name_of_a_command_stays_callable(study_with, tmp_path, name):
    study = study_with(source(name))
    assert result(getattr(study, name)(1), "n") == 3
    assert main([name, "14.2"]) == 0
    assert main(["report", name, "A3"]) == 0
    written = sorted(path.name for path in (tmp_path / "output").glob("*.txt"))
    assert written == [f"t-1-{name}.txt", f"t-14-2-{name}.txt", f"t-a3-{name}.txt"]


def test_the_command_stays_callable_too(study_with, capsys):
    study_with(source("list"))
    assert main(["list"]) == 0
    assert "ae_overview" in capsys.readouterr().out
