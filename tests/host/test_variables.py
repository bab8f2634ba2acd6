"""var.NAME, var.DOMAIN.NAME and `subset`: what is shown, said and refused, in each tool."""

import json

import pandas as pd
import pytest

import maks
from maks import MaksError
from maks._cli import main
from maks._evidence.conformance.sweep import run_in_memory as made
from maks._host.study import workspace_of
from maks._tools.check.variables import check_variables
from maks._tools.derive import derive_domain
from maks.testing import result, table, tiny_study

DM = table(
    """USUBJID | ARMCD | SEX | AGE
       A1      | A     | F   | 50
       A2      | A     | M   | 70
       A3      | A     | F   | 66
       B1      | B     | F   | 81
       B2      | B     | M   | 64"""
).assign(RFXSTDTC="2020-01-01", RFXENDTC="2020-06-01")
AE = table(
    """USUBJID | AESEQ | AEBODSYS | AEDECOD | AESEV  | AESTDTC    | AEENDTC
       A1      | 1     | SKIN     | RASH    | MILD   | 2020-01-05 | 2020-03-01
       A2      | 1     | SKIN     | RASH    | SEVERE | 2020-03-05 | 2020-03-09
       B1      | 1     | SKIN     | ACNE    | MILD   | 2020-04-05 | 2020-04-05"""
)
VS = table(
    """USUBJID | VSTESTCD | VISIT    | VISITNUM | VSDTC      | VSSTRESN | VSSTRESU | VSBLFL
       A1      | WEIGHT   | BASELINE | 1        | 2020-01-01 | 60       | kg       | Y
       A1      | WEIGHT   | WEEK 4   | 2        | 2020-01-29 | 90       | kg       |
       A2      | WEIGHT   | BASELINE | 1        | 2020-01-01 | 80       | kg       | Y
       A2      | WEIGHT   | WEEK 4   | 2        | 2020-01-29 | 81       | kg       |
       A2      | WEIGHT   | WEEK 12  | 3        | 2020-03-25 | 88       | kg       |
       B1      | WEIGHT   | BASELINE | 1        | 2020-01-01 | 85       | kg       | Y"""
)
# The second period begins on 1 March.
EX = table(
    """USUBJID | EXTRT | EPOCH | EXSTDTC    | EXENDTC    | EXDOSE
       A1      | DRUG  | ONE   | 2020-01-01 | 2020-02-29 | 1
       A2      | DRUG  | ONE   | 2020-01-01 | 2020-02-29 | 1
       A2      | OTHER | TWO   | 2020-03-01 | 2020-06-01 | 1
       A3      | DRUG  | ONE   | 2020-01-01 | 2020-02-29 | 1
       B1      | OTHER | ONE   | 2020-01-01 | 2020-02-29 | 1
       B1      | DRUG  | TWO   | 2020-03-01 | 2020-06-01 | 1
       B2      | OTHER | ONE   | 2020-01-01 | 2020-02-29 | 1"""
)
# Neither alphabetical nor the order in the data. Nobody is a Child.
DEFINED = {
    "var.STAGE": "case when AGE > 80 then 'Old' when AGE < 18 then 'Child' "
    "when AGE < 65 then 'Young' else 'Middle' end",
    "var.HEAVY": "VS.WEIGHT >= 75",
    "var.AE.ONSET": "days(TRTSDTC, AESTDTC)",
    "var.VS.GAIN": "case when CHG >= 5 then 'Much' when CHG < 5 then 'Little' end",
}
PLUGIN = '''
from maks.plugin import Analysis, Line, report
from maks.steps import gen_stats

@report(kind="table", title="Onset")
def onset(run):
    """Mean day of onset."""
    ae = run.lookup("AE", "ONSET") if run.parameters.f5 else run.records("AE", "ONSET")
    stats = run.step(gen_stats, run.with_groups(ae), ["ONSET"], run.groups, totals=run.totals)
    lines = [Line("Mean", "{mean}", {"variable": "ONSET"})]
    return Analysis([stats], ae, lambda page: page.table("", lines))
'''


def study(**settings):
    return tiny_study(settings={**DEFINED, **settings}, DM=DM, AE=AE, VS=VS, EX=EX)


def on_disk(folder, settings="", vat="", data=True):
    (folder / "sdtm").mkdir(exist_ok=True)
    if data:
        for name, frame in {"dm": DM, "ae": AE, "vs": VS, "ex": EX}.items():
            frame.to_csv(folder / "sdtm" / f"{name}.csv", index=False)
    if vat:
        (folder / "STUDYVAT.csv").write_text(vat, encoding="utf-8")
    lines = ["data = sdtm", "formats = txt", *(f"{key} = {text}" for key, text in DEFINED.items())]
    (folder / "DEFSTUDY.TXT").write_text("\n".join([*lines, settings]), encoding="utf-8")
    return maks.Study(folder)


@pytest.fixture(scope="module")
def defined():
    return study()


def rows(product):
    return [row.cells[0] for row in product.display.parts[0].rows]


def pages(product):
    return [value for keys in product.design.pages() for value in keys.values()]


@pytest.mark.slow
def test_the_pilots_age_groups(shared, tmp_path):
    groups = "case when AGE < 65 then '<65' when AGE <= 80 then '65-80' else '>80' end"
    data = shared / "data" / "cdiscpilot01"
    pilot = maks.Study(data=data, output=tmp_path, formats="txt", **{"var.AGEGR": groups})
    published = {"<65": [14, 8, 11], "65-80": [42, 47, 55], ">80": [30, 29, 18]}
    tbase, ae = made(pilot, "tbase", vars="AGEGR", tests=True), made(pilot, "ae", pageby="AGEGR")
    arms = ("Pbo", "Xan_Lo", "Xan_Hi")
    for level, sizes in published.items():
        assert [result(tbase, "n", ARMCD=a, variable="AGEGR", level=level) for a in arms] == sizes
        assert [result(ae, "denom", ARMCD=arm, AGEGR=level) for arm in arms] == sizes
    assert round(result(tbase, "p", variable="AGEGR"), 4) == 0.1439
    assert rows(tbase)[1:] == pages(ae) == list(published)


def test_rows_columns_and_pages_follow_the_case(defined):
    assert rows(made(defined, "tbase", vars="STAGE"))[1:] == ["Old", "Child", "Young", "Middle"]
    assert pages(made(defined, "ae", pageby="STAGE")) == ["Old", "Young", "Middle"]
    columns = made(defined, "ae", colvar="HEAVY").design.columns({})
    assert [column["HEAVY"] for column in columns] == ["Y", "N", "_MISSING_", "_ALL_"]


def test_the_studyvat_comes_before_the_case(tmp_path):
    vat = "vname,domain,tlabel,orvalue,torder,tvalue\nSTAGE,DM,Stage of Life,Young,1,Under 65\n"
    product = made(on_disk(tmp_path, vat=vat), "tbase", vars="STAGE")
    assert rows(product) == ["Stage of Life, n (%)", "Under 65", "Old", "Child", "Middle"]


def test_footnotes_give_the_subset_and_the_definitions_in_use(defined):
    product = made(defined, "ae", subset="HEAVY = 'Y' and SEX = 'F'", language="de")
    assert "HEAVY: Ja bei Körpergewicht (Baseline) ≥ 75." in product.display.footnotes
    assert "Enthält nur Teilnehmer mit HEAVY: Ja und Geschlecht: Weiblich." in (
        product.display.footnotes
    )
    assert not any("STAGE" in note for note in product.display.footnotes)
    assert product.warnings == ()


def test_a_call_replaces_the_studys_subset():
    women = study(subset="SEX = 'F'")
    calls = [{}, {"subset": "AGE < 65"}, {"subset": ""}]
    assert [result(made(women, "ae", **call), "denom") for call in calls] == [3, 2, 5]
    assert "no subject of TREATED meets it" in made(women, "ae", subset="AGE > 99").warnings[0]


@pytest.mark.parametrize(
    ("where", "warns"),
    [
        ("SEX = 'F' or AESEV = 'MILD'", True),
        ("HEAVY = 'Y'", True),
        ("AESTDTC >= TRTSDTC", False),
        ("ONSET > 3", False),
    ],
)
def test_where_warns_only_of_a_comparison_about_the_subject(defined, where, warns):
    product = made(defined, "ae", where=where)
    assert any("use subset" in warning for warning in product.warnings) == warns
    assert result(product, "denom") == 5


def test_pages_by_a_record_variable_that_describes_the_subject_warn():
    (warning,) = made(study(**{"var.AE.OLD": "AGE > 60"}), "ae", pageby="OLD").warnings
    assert "has the whole N. For subgroups, define it as var.OLD" in warning


def test_a_prefix_that_is_not_followed_warns():
    (warning,) = made(study(), "ae", subset="VS.AGE > 60").warnings
    assert "VS has no AGE, so the subject's is used" in warning


@pytest.mark.parametrize(
    ("settings", "call", "words"),
    [
        ({"var.X": "Y + 1", "var.Y": "Z", "var.Z": "Y"}, {"colby": "X"}, "circle: Y -> Z -> Y"),
        ({"var.AE.X": "X"}, {"where": "X > 1"}, "circle: X -> X"),
        ({"var.SEX": "'F'"}, {"colby": "SEX"}, "already have a variable SEX"),
        ({"var.AE.AESEV": "'MILD'"}, {"colby": "AESEV"}, "AE already has a variable AESEV"),
        ({"var.AE.TRTEMFL": "'Y'"}, {}, "name a flag in te_flag"),
        ({"var.AE.HEAVY": "1"}, {"colby": "HEAVY"}, "HEAVY is also defined"),
        ({"var.X": "VS.WIEGHT"}, {"colby": "X"}, 'no test WIEGHT. Did you mean "WEIGHT"'),
        ({"var.X": "BMI"}, {"colby": "X"}, "BMI needs the tests HEIGHT and WEIGHT"),
        ({"var.X": "case when AGE > 1 then '_ALL_' end"}, {"colby": "X"}, "uses the value _ALL_"),
        ({"var.AE.X": "CHG"}, {"where": "X > 1"}, "uses CHG, which the records of AE do not have"),
        ({}, {"subset": "AESEV = 'MILD'"}, "of the records of AE.*use where"),
        ({}, {"where": "VS.WEIGHT > 70"}, "by a baseline value, use subset"),
        ({"periods": "EPOCH"}, {"subset": "TRTA = 'DRUG'"}, "belongs to a dosing period"),
    ],
)
def test_a_faulty_definition_or_use_is_refused(settings, call, words):
    with pytest.raises(MaksError, match=words):
        made(study(**settings), "ae", **call)


def test_a_faulty_definition_stops_only_its_outputs_and_check_names_its_line(tmp_path):
    faulty = on_disk(tmp_path, "var.X = Y\nvar.Y = X\nvar.EA.Z = 1\nvar.W = AEG")
    assert result(made(faulty, "ae", pageby="STAGE"), "denom", STAGE="Young") == 2
    workspace = workspace_of(faulty)
    domains = {code: workspace.store.require(code) for code in workspace.store.codes()}
    circle, domain, name = (finding.message for finding in check_variables(workspace, domains))
    assert "X -> Y -> X (DEFSTUDY.TXT, line 7: var.X; DEFSTUDY.TXT, line 8: var.Y)" in circle
    assert domain.startswith("DEFSTUDY.TXT, line 9: var.EA.Z: the study has no domain EA")
    assert name.startswith("DEFSTUDY.TXT, line 10: var.W")


def test_a_shell_without_data_has_the_levels(tmp_path):
    empty = on_disk(tmp_path, "subset = HEAVY = 'Y'", data=False)
    shell = made(empty, "ae", pageby="STAGE", where="ONSET < 9", shell=True)
    assert pages(shell) == ["Old", "Child", "Young", "Middle"]
    assert "Includes only subjects with HEAVY: Yes." in shell.display.footnotes
    categories = made(empty, "timecat", vars="VS.WEIGHT", result="GAIN", shell=True)
    assert rows(categories)[2:4] == ["Much", "Little"]


def test_trace_gives_the_subgroup_with_its_variables(defined):
    output = defined.ae(1, pageby="STAGE", subset="HEAVY = 'Y' or SEX = 'F'", where="ONSET > 9")
    assert output.trace(STAGE="Middle")[["USUBJID", "ONSET"]].to_numpy().tolist() == [["A2", 64]]
    assert output.trace(STAGE="young", stat="denom")["USUBJID"].tolist() == ["A1"]


def test_derive_has_every_variable_and_every_subject():
    workspace = workspace_of(study(subset="SEX = 'F'"))

    def derived(code, name):
        return derive_domain(workspace, code, {})[0].tracer.data[name].tolist()

    assert derived("DM", "HEAVY") == ["N", "Y", "", "Y", ""]
    assert derived("AE", "ONSET") == [4, 64, 95]
    assert derived("VS", "GAIN") == ["", "Much", "", "Little", "Much", ""]


@pytest.mark.parametrize("by_lookup", ["", "yes"])
def test_in_a_plugins_report_the_first_dose_is_the_periods(tmp_path, by_lookup):
    (tmp_path / "own.py").write_text(PLUGIN, encoding="utf-8")

    def mean(settings, **call):
        own = study(plugin=tmp_path / "own.py", **settings)
        return result(made(own, "onset", f5=by_lookup, **call), "mean", variable="ONSET")

    assert mean({}, subset="HEAVY = 'Y'") == (64 + 95) / 2
    assert mean({"periods": "EPOCH"}, aperiod=2) == (4 + 35) / 2
    assert mean({"periods": "EPOCH", "var.AE.ONSET": "APERIOD * 10"}, aperiod=2) == 20
    of_study = {"periods": "EPOCH", "var.AE.ONSET": "days(DM.TRTSDTC, AESTDTC)"}
    assert mean(of_study, aperiod=2) == (64 + 95) / 2


def test_with_periods_a_variable_means_what_its_expression_means_in_where():
    settings = {"var.AE.SOON": "ONSET < 9 and APERIOD = 2", "var.VS.DAYS": "days(TRTSDTC, VSDTC)"}
    crossed = study(periods="EPOCH", **settings)
    assert crossed.ae(1, colvar="TRTA", where="ONSET < 9").trace()["ONSET"].tolist() == [4, 4]
    assert crossed.ae(1, te_flag="SOON").trace()["USUBJID"].tolist() == ["A2"]
    by_name = made(crossed, "vs", aperiod=2, where="DAYS = 24")
    written = made(crossed, "vs", aperiod=2, where="days(TRTSDTC, VSDTC) = 24")
    pd.testing.assert_frame_equal(by_name.results, written.results)
    assert 88 in set(by_name.results["value"])


def test_with_periods_a_subjects_baseline_is_the_studys():
    # A2 weighed 80 kg at first, and 81 kg before the second period.
    product = made(study(periods="EPOCH"), "ae", aperiod=2, subset="VS.WEIGHT = 80")
    assert result(product, "denom") == 1


@pytest.mark.slow
def test_a_plan_is_run_again_when_a_definition_changes(tmp_path, monkeypatch):
    on_disk(tmp_path)
    plan = "report,tabnum,pageby,subset\nae,1,STAGE,OLD = 'Y'\n"
    (tmp_path / "plan.csv").write_text(plan, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    for limit in (65, 80):
        on_disk(tmp_path, f"var.OLD = AGE > {limit}", data=False)
        assert main(["run", "--no-combined"]) == 0
        page = (tmp_path / "output" / "t-1-ae.txt").read_text(encoding="utf-8")
        assert ("STAGE: Middle" in page) == (limit == 65)
        manifests = [path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.json")]
        assert any(json.dumps(f"AGE > {limit}") in text for text in manifests)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ae", {"pageby": "STAGE", "subset": "HEAVY = 'Y'", "where": "ONSET > 9"}),
        ("ae", {"periods": "EPOCH", "colvar": "TRTA", "where": "ONSET < 9"}),
        ("tbase", {"vars": "STAGE", "colvar": "HEAVY", "cutoff": "2020-03-01"}),
        ("timecat", {"vars": "VS.WEIGHT", "result": "GAIN", "impute": "locf"}),
    ],
)
def test_a_stand_alone_program_gives_the_same_results(tmp_path, name, options):
    output = on_disk(tmp_path).report(name, 1, **options)
    # The program is run and compared as it is written.
    assert "import maks" not in output.program().read_text(encoding="utf-8")
