import csv
import re
import shutil

import pandas as pd
import pytest

import maks
from maks._cli.studies import open_study
from maks._core.record import StepCache
from maks._core.resources import STUDY_CONFIG_DIR
from maks._host.inputs import parameters_of
from maks._host.plugins import installed_registry
from maks._host.request import make_request
from maks._input.settings.defstudy import STUDY_KEYS
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import Parameters
from maks._tools.delivery import demo, starter
from maks._tools.delivery.status import output_states
from maks._tools.delivery.trials import Trial


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def new(site, tmp_path, site_at):
    site.write("sdtm/suppdm.csv", "USUBJID,QNAM,QLABEL,QVAL\nA1,GENO,=Genotype,1\nB1,GENO,,2\n")
    site.add("sdtm/dm.csv", "S,C1,SCRNFAIL,Screen Failure,F,30,,\n")
    site.add("sdtm/dm.csv", "S,P1,P,Placebo,F,30,2020-03-15,2020-06-15\n")
    assert site.maks("init", site.folder / "sdtm", tmp_path / "new") == 0
    return site_at(tmp_path / "new")


def test_the_starter_lists_arms_and_unknown_names_and_changes_no_result(site, new):
    vat = rows(new.folder / "STUDYVAT.csv")
    assert [(r["vname"], r["orvalue"], r["torder"], r["vmode"]) for r in vat] == [
        ("ARMCD", "P", "1", ""),
        ("ARMCD", "A", "2", ""),
        ("ARMCD", "B", "3", ""),
        ("GENO", "", "", ""),
    ]
    call = {"vars": "AGE GENO", "pop": "ALL", "formats": "txt"}
    bare, started = (maks.Study(s.folder).tbase(1, **call) for s in (site, new))
    pd.testing.assert_frame_equal(started.results, bare.results)
    assert new.manifest("t-1-tbase")["content"] == site.manifest("t-1-tbase")["content"]
    planned = {row["report"] for row in rows(new.folder / "plan.csv")}
    assert {"dm", "ae", "tbase"} <= planned
    assert not {"lb", "cm", "#lb"} & planned


def test_the_starter_leaves_out_compliance_that_the_data_do_not_tell(site):
    def planned(ex):
        site.write("sdtm/ex.csv", f"USUBJID,EXTRT,EXDOSE,EXDOSFRQ,EXSTDTC,EXENDTC\n{ex}")
        plan = starter.starter_plan(open_study(site.folder))
        return "ex_compliance" in plan.text, plan.left_out.get("ex_compliance")

    subject = rows(site.folder / "sdtm" / "dm.csv")[0]["USUBJID"]
    first = f"{subject},D,5,QD,2020-03-15,2020-03-20\n"
    is_planned, trial = planned(first)
    assert not is_planned
    assert "nothing to compare it with" in trial.problem
    assert planned(f"{first}{subject},D,5,QD,2020-03-25,2020-03-30\n") == (True, None)


def test_defstudy_shows_every_setting_with_its_default(site):
    def parameters():
        workspace = open_study(site.folder)
        return parameters_of(make_request(workspace, workspace.registry.report("ae"), 1, {}))

    text = starter.defstudy_text("sdtm", {})
    site.write("STUDYVAT.csv", "vname\n")
    assert set(re.findall(r"(?m)^#?(\w+) +=", text)) == {*STUDY_KEYS, *specs_of(Parameters)}
    site.write("DEFSTUDY.TXT", text)
    before = parameters()
    site.write("DEFSTUDY.TXT", re.sub(r"(?m)^#(\w+ =)", r"\1", text))
    assert parameters() == before


def test_a_new_study_grades_without_assumed_symptoms(new):
    assert "\nctcae_assume = none\n" in (new.folder / "DEFSTUDY.TXT").read_text("utf-8")
    assert specs_of(Parameters)["ctcae_assume"].default_text == "symptoms"


def test_init_loses_nothing_and_never_writes_into_the_data(site, monkeypatch):
    monkeypatch.setattr(starter, "try_report", lambda *_: Trial())
    data = site.folder / "sdtm"
    assert site.maks("init", data, site.folder) == 2
    assert "already has DEFSTUDY.TXT, plan.csv" in site.said
    assert site.maks("init", data, data / "study") == 2
    assert site.maks("init", site.folder / "nowhere", site.folder / "new") == 2
    assert not (site.folder / "new").exists()
    plan = (site.folder / "plan.csv").read_bytes()
    assert site.maks("init", data, site.folder, "--force") == 0
    assert (site.folder / "plan.csv.bak").read_bytes() == plan
    assert "\ndata     = sdtm\n" in (site.folder / "DEFSTUDY.TXT").read_text("utf-8-sig")
    assert sorted(path.name for path in data.iterdir()) == ["ae.csv", "dm.csv"]


def test_the_template_numbers_every_built_in_report():
    registry = installed_registry()
    built_in = {name for name, owner in registry.owners.items() if owner.tier == "global"}
    assert {row["report"] for row in rows(STUDY_CONFIG_DIR / "templates/plan.csv")} == built_in


def test_other_reports_come_last(site, monkeypatch):
    monkeypatch.setattr(starter, "try_report", lambda *_: Trial())
    site.add("DEFSTUDY.TXT", "plugin = own.py\n")
    site.write(
        "own.py", "from maks_ae import ae\nown = ae.variant('own', title='T', purpose='P')\ndel ae"
    )
    text, _, _ = starter.starter_plan(open_study(site.folder))
    assert text.splitlines()[-1].startswith("own,14.9.1.1,")


def test_demo(site, tmp_path, site_at, monkeypatch):
    assert site.maks("demo", site.folder) == 2
    assert "is not the demo study" in site.said
    data = demo.demo_data(subjects=12)
    monkeypatch.setattr(demo, "demo_data", lambda subjects, design: data)
    monkeypatch.setattr(
        demo, "starter_plan", lambda _: starter.StarterPlan("report,tabnum\nae,1\n", 1, {})
    )
    monkeypatch.chdir(tmp_path)
    assert site.maks("demo") == 0
    made = site_at(tmp_path / "maks-demo")
    assert {"index.html", "combined.pdf", "t-1-ae.rtf", "t-1-ae.pdf"} <= set(made.names())
    assert list(maks.read(made.folder / "sdtm/dm.xpt")["AGE"]) == list(data["DM"]["AGE"])
    assert site.maks("demo") == 0
    assert "0 built, 1 unchanged" in site.said


def test_the_pilots_configuration(shared, tmp_path):
    study = maks.Study(
        STUDY_CONFIG_DIR / "cdiscpilot01",
        data=shared / "data/cdiscpilot01",
        output=tmp_path,
        windows=STUDY_CONFIG_DIR / "cdiscpilot01/windows.csv",
    )
    results = study.vs(1, vars="WEIGHT", pop="ELDERLY", formats="txt").results
    # Published table 14-2.01 has 30, 29 and 18 subjects over 80.
    denominators = results.query("stat == 'denom'").set_index("ARMCD")["value"]
    assert list(denominators[["Pbo", "Xan_Lo", "Xan_Hi"]]) == [30, 29, 18]
    assert "WEEK 26" in set(results["AVISIT"])


@pytest.mark.slow
def test_the_pilot_needs_no_edits(shared, tmp_path, site_at, monkeypatch):
    # To save time, the run finds the steps that init has calculated.
    cache = StepCache()
    monkeypatch.setattr("maks._host.workspace.StepCache", lambda: cache)
    data = tmp_path / "sdtm"
    shutil.copytree(shared / "data/cdiscpilot01", data, copy_function=shutil.copyfile).chmod(0o755)
    pilot = site_at(tmp_path)
    assert pilot.maks("init", data, tmp_path) == 0
    assert "switched off" not in pilot.said
    assert pilot.run() == 0, pilot.said
    assert len(pilot.names("[tlf]-*.rtf")) >= 40
    assert pilot.rebuilt() == set()
    xpt = data / "ae.xpt"
    xpt.write_bytes(xpt.read_bytes().replace(b"MILD    ", b"SEVERE  ", 1))
    due = {state.report for state in output_states(open_study(tmp_path)) if state.reasons}
    of_ae = {name for name in installed_registry().reports if name.startswith("ae")}
    assert due == of_ae | {"incidence", "km", "profile"}


@pytest.mark.slow
@pytest.mark.parametrize("design", ["crossover", "extension"])
def test_the_demo_of_a_design_has_tables_by_treatment(site, tmp_path, design):
    assert site.maks("demo", tmp_path / "demo", "--design", design) == 0
    assert "0 failed" in site.said
    sizes = pd.read_csv(next((tmp_path / "demo/output").glob("t-*-ae_rate.results.csv")))
    sizes = sizes.query("stat == 'denom' and TRTA != '_ALL_'").set_index("TRTA")["value"]
    doses = maks.read(tmp_path / "demo/sdtm/ex.xpt").query("EXTRT == 'PLACEBO' or EXDOSE > 0")
    assert sizes.to_dict() == doses.groupby("EXTRT")["USUBJID"].nunique().to_dict()
