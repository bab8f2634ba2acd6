"""The global parameters, the output object, and what a failed call leaves behind."""

import inspect

import pandas as pd
import pytest

import maks
from maks import MaksError
from maks.testing import demo_study, result, table, tiny_study

AE = """USUBJID | AEBODSYS | AEDECOD | AESEV  | AESTDTC
        A1      | SKIN     | RASH    | MILD   | 2020-04-01
        A1      | SKIN     | RASH    | SEVERE | 2020-04-02
        B2      | LUNG     | COUGH   | MILD   | 2020-09-01"""


@pytest.fixture
def study(tmp_path):
    return tiny_study({"A": 4, "B": 2}, {"output": tmp_path / "out"}, AE=AE)


def page(output):
    return [
        " ".join(line.split()) for line in output.files["txt"].read_text("utf-8-sig").split("\n")
    ]


def test_colby_has_its_own_denominators(study):
    output = study.ae(1, colby="sex")
    assert result(output, "pct", ARMCD="A", SEX="F") == 50
    assert [result(output, "denom", ARMCD="A", SEX=sex) for sex in ("F", "_ALL_")] == [2, 4]


def test_pageby_of_subjects_divides_n_and_of_records_does_not(study):
    by_sex, by_severity = study.ae(1, pageby="SEX"), study.ae(2, pageby="AESEV")
    assert result(by_sex, "pct", ARMCD="A", SEX="F") == 50
    assert result(by_severity, "pct", ARMCD="A", AESEV="SEVERE") == 25
    assert [line for line in page(by_severity) if line.startswith("Severity:")] == [
        "Severity: Mild",
        "Severity: Severe",
    ]


def test_titles_and_footnotes(study):
    lines = page(
        study.ae("14.3.1", t2="Serious {n} events", f1="First", f3="Third", footnote="Cut")
    )
    assert lines.index("Table 14.3.1") + 2 == lines.index("Serious {n} events")
    assert lines[lines.index("First") :][:3] == ["First", "Third", "Cut"]
    assert not any("Preferred Term" in line for line in page(study.ae(1, t1="Mine"))[:4])


def test_a_filter_that_leaves_nothing_gives_a_titled_page(study):
    output = study.ae(1, where="AESEV = 'MODERATE'")
    assert {"Table 1", "There is nothing to report."} <= set(page(output))
    assert result(output, "denom") == 6


def test_populations():
    dm = """USUBJID | ARMCD    | RFXSTDTC   | PPFL | AGE
            1       | A        | 2020-03-15 | y    | 1
            2       | A        | 2020-03-15 | N    | 1
            3       | A        |            |      | 1
            4       | SCRNFAIL |            |      | 1"""
    study = tiny_study(DM=dm)
    sizes = {p: result(study.tbase(1, pop=p), "denom") for p in ("ALL", None, "treated", "dm.ppfl")}
    assert sizes == {"ALL": 4, None: 3, "treated": 2, "dm.ppfl": 1}


def test_code_runs_on_the_population_ahead_of_where(study):
    def mark(records):
        records["bad"] = records["AESEV"] == "SEVERE"
        records.loc[records["SEX"] == "M", "AEDECOD"] = "OTHER"
        return records

    assert result(study.ae(1, code=mark, where="BAD = 'Y'"), "events") == 1
    assert set(study.ae(1, code=mark).data["AEDECOD"]) == {"RASH", "OTHER"}
    assert set(study.ae(1).data["AEDECOD"]) == {"RASH", "COUGH"}


def test_code_need_not_keep_or_fill_the_subjects_variables(study):
    def add_one(ae):
        new = {"USUBJID": "A2", "AEBODSYS": "SKIN", "AEDECOD": "RASH", "AESTDTC": "2020-05-01"}
        return pd.concat([ae, pd.DataFrame([new])])

    assert result(study.ae(1, code=add_one), "events") == 4
    assert result(study.ae(1, code=lambda ae: ae.filter(regex="^AE|USUBJID")), "events") == 3


def test_a_page_for_each_subject(study):
    output = study.tbase(1, vars="SEX", pageby="USUBJID")
    assert result(output, "pct", USUBJID="A1", variable="SEX", level="F") == 100


def test_code_can_make_the_columns_of_a_subject_table(study):
    output = study.tbase(1, code=lambda dm: dm.assign(OLD=dm["AGE"] > 42), colvar="OLD")
    assert [result(output, "denom", OLD=value) for value in "YN"] == [2, 4]


def test_code_that_regroups_records_is_warned_of(study):
    assert (
        "N comes from the subjects" in study.ae(1, code=lambda ae: ae.assign(ARMCD="A")).warnings[0]
    )


def test_emergence_settings():
    study = tiny_study(AE=table(AE).assign(OWN=["N", "Y", "N"]))
    assert result(study.ae(1, te_days=30), "events") == 2
    assert result(study.ae(1, te_flag="OWN"), "events") == 1


@pytest.mark.parametrize(("strategy", "mean"), [("worst", 3), ("exclude", 3), ("window", 2)])
def test_windows_and_unscheduled_strategies(tmp_path, strategy, mean):
    windows = tmp_path / "windows.csv"
    windows.write_bytes(
        "Fenster\r\navisitn;avisit;winlo;winhi;avisdy\r\n4;Woche 4;22;.;28\r\n".encode("utf-16")
    )
    lb = """USUBJID | LBTESTCD | LBSTRESN | LBDY | VISIT
            A1      | ALT      | 1        | 1    | DAY 1
            A1      | ALT      | 2        | 28   | UNSCHEDULED
            A1      | ALT      | 3        | 33   | WEEK 5"""
    output = tiny_study(LB=lb, settings={"windows": windows, "unscheduled": strategy}).lb(1)
    assert result(output, "mean", LBTESTCD="ALT", AVISIT="Woche 4", variable="AVAL") == mean


def test_a_safety_table_says_for_how_many_the_arm_differs():
    dm = """USUBJID | ARMCD | ACTARMCD | RFXSTDTC
            A1      | A     | B        | 2020-03-15
            B2      | B     | B        | 2020-03-15"""
    study = tiny_study(DM=dm, AE=AE)
    assert "Subjects are shown by planned arm; the actual arm differs for 1 subject(s)." in page(
        study.ae(1)
    )
    assert result(study.ae(1, colvar="ACTARMCD"), "n", ACTARMCD="B") == 2


def test_strangers_are_counted_and_the_log_shows_every_step():
    study = tiny_study(AE=AE + "\n Z9 | SKIN | RASH | MILD | 2020-04-01")
    output = study.ae(1)
    assert output.warnings == [
        "AE has 1 record(s) of 1 subject(s) not in DM, which are left out. See Z9."
    ]
    log = output.files["txt"].with_suffix(".log").read_text("utf-8")
    assert "join_subjects (version 1): records 4 in, 3 out" in log
    assert output.warnings[0] in log
    assert study.ae(2).warnings == output.warnings


def test_trace_and_the_results_file(study):
    output = study.ae(1)
    assert list(output.trace(ARMCD="A", aedecod="rash")["AESTDTC"]) == ["2020-04-01", "2020-04-02"]
    assert len(output.trace(ARMCD="B", stat="denom")) == 2
    written = pd.read_csv(output.files["txt"].with_suffix(".results.csv"), keep_default_na=False)
    pd.testing.assert_frame_equal(written, output.results, check_dtype=False)


def test_a_formula_stays_text_in_the_results_file():
    study = tiny_study(AE=AE.replace("RASH", "=1+1"))
    path = study.ae(1).files["txt"].with_suffix(".results.csv")
    assert ",'=1+1," in path.read_text("utf-8")
    assert "=1+1" in set(maks.read(path)["AEDECOD"])


def test_a_notebook_shows_html(study):
    assert "<table" in study.ae(1, t2="<b>")._repr_html_()
    assert "&lt;b&gt;" in study.ae(1, t2="<b>")._repr_html_()


def test_german_has_decimal_commas_and_the_same_results(study):
    german = study.tbase(1, language="de")
    assert any(line.startswith("Mittelwert (SD) 42,5 (1,29)") for line in page(german))
    assert any(line.startswith("Weiblich 2 (50,0)") for line in page(german))
    assert german.warnings == []


def test_a_study_adds_a_language(tmp_path):
    (tmp_path / "fr.csv").write_text('en,fr\nTable,Tableau\n0.5,"0,5"\n', encoding="utf-8")
    study = tiny_study(settings={"translations": tmp_path / "fr.csv", "language": "fr"})
    output = study.tbase(1)
    assert "Tableau 1" in page(output)
    assert any("41,5" in line for line in page(output))
    assert 'No translation to "fr" for' in output.warnings[0]


def test_a_shell_needs_no_data(tmp_path):
    (tmp_path / "DEFSTUDY.TXT").write_text("data = not yet\nformats = txt", encoding="utf-8")
    vat = "vname,orvalue,tvalue,tformat\nARMCD,P,Placebo,\nARMCD,D,Drug,\nAGE,,,4.1\n"
    (tmp_path / "STUDYVAT.csv").write_text(vat, encoding="utf-8")
    output = maks.Study(tmp_path).tbase(1, shell=True)
    lines = page(output)
    assert "Placebo Drug Total" in lines
    assert "Mean (SD)" + " xx.xx (xx.xxx)" * 3 in lines
    assert "Female" + " xx (xx.x)" * 3 in lines
    assert output.results.empty


def test_the_same_input_gives_the_same_bytes(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    studies = [demo_study(70, formats="rtf pdf docx html txt xlsx") for _ in range(2)]
    first, second = ({k: p.read_bytes() for k, p in s.tbase(1).files.items()} for s in studies)
    assert first == second


@pytest.mark.parametrize(
    ("report", "options", "words"),
    [
        ("lb", {}, "no LB domain"),
        ("aee", {}, 'Did you mean "ae"'),
        ("ae", {"colbyy": "SEX"}, 'no option "colbyy". Did you mean "colby"'),
        ("ae", {"colby": "SEXX"}, 'SEXX.*Did you mean "SEX"'),
        ("ae", {"levels": "AEHLT"}, "AE has no variable AEHLT"),
        ("tbase", {"vars": "AGE WEIGHT"}, "no variable WEIGHT"),
        ("ae", {"pop": "SAFETY"}, "pop is SAFETY"),
        ("ae", {"pop": "SEX"}, "not a Y/N flag"),
        ("ae", {"formats": "rtf, pfd"}, 'Did you mean "pdf"'),
        ("ae", {"total": "perhaps"}, "yes or no"),
        ("ae", {"code": lambda ae: None}, "must return a DataFrame"),
        ("ae", {"code": lambda ae: ae["NOPE"]}, "KeyError: 'NOPE'"),
        ("ae", {"tabnum": None}, "tabnum is required"),
        ("ae", {"tabnum": "../../x"}, "tabnum is"),
        ("ae", {"tabnum": "C:\\x"}, "tabnum is"),
        ("ae", {"formats": "txt pdf", "t2": "\U00013000\U0010fffd"}, "fallback_font"),
    ],
)
def test_an_error_names_its_cause_and_leaves_no_file(study, tmp_path, report, options, words):
    with pytest.raises(MaksError, match=words):
        getattr(study, report)(**{"tabnum": 1, **options})
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_two_numbers_never_share_a_file(study):
    study.ae("14.3.1")
    with pytest.raises(MaksError, match="would share the file"):
        study.ae("14-3-1")


def test_signature_and_help_come_from_the_declaration():
    parameters = inspect.signature(maks.lb).parameters
    assert parameters["pop"].default == "TREATED"
    assert "domain" not in parameters
    assert "vars: The test codes" in maks.lb.__doc__
    assert "ae" in dir(maks)


def test_subjects_without_a_column_take_no_part_in_a_test():
    dm = table(
        "USUBJID | ARMCD | AGE \n 1 | A | 1 \n 2 | A | 3 \n 3 | B | 1 \n 4 | B | 3 \n 5 | | 90"
    )
    output = tiny_study(DM=dm).tbase(1, vars="AGE", pop="ALL", tests=True)
    assert result(output, "p", variable="AGE") == pytest.approx(1)
    assert any("Not Assigned" in line for line in page(output))
