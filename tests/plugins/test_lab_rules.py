"""What laboratory tables say of bounds, unknown sexes, assumed symptoms and a user's own tables."""

import pandas as pd
import pytest

from maks._core.errors import MaksError, MaksWarning
from maks._core.resources import VAT_DIR
from maks._evidence.conformance.studies import result, table, tiny_dm, tiny_study
from maks.steps import ctcae_grade

HEAD = "USUBJID|LBSEQ|LBTESTCD|LBSTRESC|LBSTRESU|LBSTNRLO|LBSTNRHI|LBBLFL|VISIT|LBDY"
LIVER = """
    A1|1|ALT |30   |U/L   |5|40|Y|DAY 1 |1
    A1|2|ALT |>1000|U/L   |5|40| |WEEK 4|29
    A1|3|BILI|84   |umol/L|3|21| |WEEK 4|29
    A1|4|AST |30   |U/L   |5|40| |WEEK 4|29
    A1|5|ALP |30   |U/L   |5|99| |WEEK 4|29"""
MIXED = """
    A1|1|ALT  |130 |U/L   |5  |40 ||WEEK 4|29
    A1|2|HGB  |7   |g/dL  |12 |16 ||WEEK 4|29
    A1|3|URATE|0.55|mmol/L|0.1|0.4||WEEK 4|29
    A1|4|OWN  |5   |U/L   |1  |4  ||WEEK 4|29"""
COUNTS = "counts for each limit or grade that it certainly meets"


def lab(records):
    lb = table(HEAD + records)
    return lb.assign(LBSTRESN=pd.to_numeric(lb["LBSTRESC"], errors="coerce"))


def made(report, records, dm=None, **options):
    study = tiny_study(lb=lab(records), dm=tiny_dm() if dm is None else dm)
    return study.report(report, "1", **options)


def page(output):
    return " ".join(output.files["txt"].read_text(encoding="utf-8").split())


@pytest.mark.parametrize(
    "report", ["lb_abnormal", "lb_grade", "lb_grade_shift", "lb_shift", "lb_liver", "lb_listing"]
)
def test_a_page_that_counts_a_bound_says_so(report):
    output = made(report, LIVER)
    assert output.warnings == []
    assert COUNTS in page(output)
    assert "left out" not in page(output)


def test_a_page_of_means_says_that_it_leaves_a_bound_out():
    output = made("lb", LIVER)
    assert COUNTS not in page(output)
    assert "above (>) a limit are left out. (ALT" in page(output)
    assert any('A1 LBSEQ 2 (">1000")' in warning for warning in output.warnings)


def test_a_page_without_a_bound_says_nothing_of_them():
    assert COUNTS not in page(made("lb_grade", LIVER, vars="BILI"))


@pytest.mark.parametrize("report", ["lb_abnormal", "lb_grade", "lb_shift", "lb_liver"])
def test_each_bound_that_proves_nothing_is_in_the_log_and_its_test_on_the_page(report):
    open_bounds = "".join(f"\nA2|{n}|ALT|<500|U/L|5|40||WEEK {n}|{7 * n}" for n in range(1, 8))
    output = made(report, LIVER + open_bounds)
    assert all(f"A2 LBSEQ {n}" in output.log for n in range(1, 8))
    assert "esults of ALT" in page(output)
    assert "(records: 7)" in page(output)


def test_a_result_without_a_range_is_reported_though_the_subject_has_others():
    output = made("lb_abnormal", LIVER + "\nA1|6|AST|900|U/L||||WEEK 8|57")
    assert "Results of AST without a normal range" in page(output)
    assert "A1 LBSEQ 6" in output.log


def test_a_bound_that_was_never_standardised_is_reported():
    lb = lab(LIVER).assign(LBORRES=lambda lb: lb["LBSTRESC"])
    lb["LBSTRESC"] = lb["LBSTRESC"].replace(">1000", "")
    output = tiny_study(lb=lb).lb_liver(tabnum=1)
    assert any("in LBORRES but not in LBSTRESN" in warning for warning in output.warnings)


def test_a_bound_of_a_vital_sign_meets_a_limit():
    vs = "USUBJID|VSTESTCD|VSSTRESC|VSSTRESU|VSDY\nA1|SYSBP|>200|mmHg|29\nA2|SYSBP|120|mmHg|29"
    output = tiny_study(vs=vs).vs_abnormal(tabnum=1)
    keys = {"VSTESTCD": "SYSBP", "CRIT": ">=180 mmHg", "variable": "CRITFL"}
    assert [result(output, "n", level=level, **keys) for level in ("Y", "")] == [1, 2]


@pytest.mark.parametrize("sex", ["1", "", "U", "MISSING", None])
def test_an_unknown_sex_is_on_the_page(sex):
    dm = tiny_dm().drop(columns="SEX") if sex is None else tiny_dm().assign(SEX=sex)
    output = made("lb_abnormal", MIXED, dm)
    assert "<9.5 g/dL, sex unknown 1 1 (100.0)" in page(output)
    assert "g/dL, Male" not in page(output)
    assert "Limits for HGB depend on sex" in page(output)
    assert "depend on sex" not in page(made("lb_abnormal", MIXED, dm, vars="ALT"))


def test_rows_whose_grade_assumes_symptoms_are_marked():
    text = page(made("lb_grade", MIXED))
    assert text.count("[a]") - text.count("[a] Includes") == 2
    assert "Grade 3 [a]" in text.partition("Hyperuricemia")[2]
    assert "Grade 3 or 4 [a]" in text
    assert "[a] Includes grades that assume symptoms" in text
    assert "(URATE) [a]" in page(made("lb_grade_shift", MIXED))
    assert "grades of URATE assume symptoms" in page(made("lb_listing", MIXED))
    assert "[a]" not in page(made("lb_grade", MIXED, ctcae_assume="none"))


def test_only_one_report_speaks_of_potential_hys_law():
    assert "Potential Hy's law" in page(made("lb_liver", LIVER))
    figure = made("lb_edish", LIVER, formats="html").files["html"].read_text(encoding="utf-8")
    assert "Potential Hy" not in figure
    assert "law range: both peaks are raised" in figure
    assert "is plotted at that number" in figure


def criteria(**cells):
    usual = {"lbtestcd": ["AST", "OWN"], "direction": "H", "grade1": ">ULN"}
    row = {"lbtestcd": "ALT", "direction": "H", "grade1": ">ULN"} | cells
    return pd.concat([pd.DataFrame(usual), pd.DataFrame([row])])


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"lbtestcd": "ALTT"}, 'no test ALTT, for which criteria has a row. Did you mean "ALT"?'),
        ({"lbtestcd": "HGB", "unit": "g/dll", "grade1": ">16"}, 'have. Did you mean "g/dL"?'),
        ({"specimn": "urine"}, '"specimn", which is ignored. Did you mean "specimen"?'),
    ],
)
def test_a_misspelt_name_in_criteria_is_reported(cells, words):
    output = made("lb_grade", MIXED, criteria=criteria(**cells))
    assert any(words in warning for warning in output.warnings)
    with pytest.warns(MaksWarning) as caught:
        ctcae_grade(lab(MIXED), criteria=criteria(**cells))
    assert any(words in str(warning.message) for warning in caught)


def test_criteria_for_a_usual_test_or_one_that_is_not_shown_give_no_warning():
    assert made("lb_grade", MIXED, vars="ALT", criteria=criteria(comment="x")).warnings == []


@pytest.mark.parametrize(
    ("cells", "meant"),
    [
        ({"sex": "femal"}, "female"),
        ({"specimen": "blod"}, "blood"),
        ({"when": "fastng"}, "fasting"),
    ],
)
def test_a_misspelt_choice_in_criteria_is_refused_with_a_suggestion(cells, meant):
    with pytest.raises(MaksError, match=f'Did you mean "{meant}"'):
        made("lb_grade", MIXED, criteria=criteria(**cells))


@pytest.mark.parametrize("tests", ["", "HGB"])
@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"testcd": "ALTT"}, 'no test ALTT, for which thresholds has limits. Did you mean "ALT"?'),
        ({"unit": "g/dll"}, 'so it is not applied. Did you mean "g/dL"?'),
        ({"unit": ""}, 'the limit "<8" for HGB, whose results are in g/dL, so it is not applied'),
        ({"gender": "F"}, '"gender", which is ignored. Did you mean "sex"?'),
    ],
)
def test_a_misspelt_name_in_thresholds_is_reported(cells, words, tests):
    row = {"testcd": "HGB", "limit": "<10", "unit": "g/dL"}
    thresholds = pd.DataFrame([row, row | {"limit": "<8"} | cells])
    output = made("lb_abnormal", MIXED, thresholds=thresholds, vars=tests)
    assert any(words in warning for warning in output.warnings)


def test_two_codes_of_one_test_keep_their_own_thresholds():
    records = "\nA1|1|NEUT|0.7|10^9/L|2|7||W4|29\nA1|2|NEUTSG|0.7|10^9/L|2|7||W4|29"
    rows = made("lb_abnormal", records, thresholds={"NEUT": "<1", "NEUTSG": "<0.5"}).results
    pairs = set(zip(rows["LBTESTCD"], rows["CRIT"], strict=True)) - {("_ALL_", "_ALL_")}
    assert pairs == {("NEUT", "<1 10^9/L"), ("NEUTSG", "<0.5 10^9/L")}


# For each test, words that the terminology's name of each of its synonyms must have.
SAME_TEST = {
    "AMYLASE": "Amylase", "APTT": "Partial Thromboplastin Time", "CA": "Calcium Corrected",
    "CAION": "Calcium, Ionized", "CREATCLR": "Creatinine Clearance", "FIBRINO": "Fibrinogen",
    "GLUC": "Plasma Equivalent Glucose", "HGBMET": "Methemoglobin", "LIPASET": "Lipase",
    "NEUT": "Neutrophils, Seg", "PH": "pH", "PLAT": "Platelets", "WBC": "Leukocytes Corrected",
    "GFRE": "GFR|Glomerular Filtration Rate", "PULSE": "Heart Rate", "TEMP": "Body Temperature",
    "QTCF": "QTcF", "QTCB": "QTcB", "QTCUNSAG": "Method Unspecified", "QT": "QT Interval",
    "RR": "RR Interval", "HR": "(Heart|Ventricular) Rate",
}  # fmt: skip


@pytest.fixture(scope="module")
def terminology(shared):
    terms = pd.read_csv(shared / "reference/cdisc-terminology-2025-03.csv", keep_default_na=False)
    return terms.set_index(["codelist", "term"])["synonyms"].sort_index()


@pytest.fixture(scope="module")
def synonyms():
    graded = pd.read_csv(VAT_DIR / "criteria/tests.csv", keep_default_na=False)
    graded = graded.rename(columns={"lbtestcd": "testcd"}).assign(domain="LB")
    rows = pd.concat([graded, pd.read_csv(VAT_DIR / "limits/tests.csv", keep_default_na=False)])
    return [(r.domain, r.testcd, code) for r in rows.itertuples() for code in r.synonyms.split()]


def test_no_synonym_is_the_code_of_another_test(terminology, synonyms):
    for domain, test, code in synonyms:
        if (f"{domain}TESTCD", code) in terminology.index:
            name = pd.Series([terminology[f"{domain}TESTCD", code]])
            assert name.str.count(SAME_TEST.get(test, "^$")).item(), (test, code, name.item())


def test_no_code_stands_for_two_tests(synonyms):
    codes = [(domain, code) for domain, _, code in synonyms]
    assert len(codes) == len(set(codes))
    assert not set(codes) & {(domain, test) for domain, test, _ in synonyms}


def test_every_filtration_rate_of_the_terminology_has_limits(terminology, synonyms):
    codes = {code for code in terminology["LBTESTCD"].index if code.startswith("GFR")}
    assert codes - {code for _, test, code in synonyms if test == "GFRE"} == {"GFRE"}
