"""Death and the end of the study as variables, and what the page and the log say of them."""

import pandas as pd
import pytest

import maks
from maks._analysis.fate import terms
from maks._evidence.conformance.studies import tiny_dm
from maks._evidence.conformance.sweep import run_in_memory
from maks._host.study import workspace_of
from maks._tools.check.study import check_study
from maks._tools.derive import derive_domain
from maks.testing import result, tiny_study

pytestmark = pytest.mark.filterwarnings("ignore::maks.MaksWarning")

DS = """USUBJID | DSSEQ | DSCAT             | DSSCAT              | DSDECOD        | DSSTDTC
        A1      | 1     | DISPOSITION EVENT | STUDY TREATMENT     | ADVERSE EVENT  | 2020-06-15
        A1      | 2     | DISPOSITION EVENT | STUDY PARTICIPATION | DEATH          | 2020-06-25
        A2      | 1     | DISPOSITION EVENT | STUDY PARTICIPATION | COMPLETED      | 2020-07-01
        B1      | 1     | DISPOSITION EVENT | STUDY TREATMENT     | COMPLETED      | 2020-06-15
        B2      | 1     | DISPOSITION EVENT | STUDY PARTICIPATION | SCREEN FAILURE | 2020-02-04"""
AE = """USUBJID | AESEQ | AEBODSYS | AEDECOD | AESTDTC    | AEOUT   | AEDTHDTC
        A1      | 7     | BRAIN    | STROKE  | 2020-06-14 | FATAL   | 2020-06-26
        A2      | 1     | SKIN     | RASH    | 2020-04-01 | UNKNOWN |"""
FATE = ["ADTHFL", "ADTHDTC", "ALIVEDTC", "EOSSTT", "EOSDTC", "DCSREAS"]


@pytest.fixture(scope="module")
def study():
    return tiny_study(dm=tiny_dm().assign(DTHFL="", RFENDTC="2020-06-15"), ds=DS, ae=AE)


def footnotes(product):
    return " ".join(product.display.footnotes)


def test_the_variables_of_each_subject(study):
    product, _ = derive_domain(workspace_of(study), "DM", {})
    assert product.tracer.data.sort_values("USUBJID")[FATE].to_numpy().tolist() == [
        ["Y", "2020-06-25", "2020-06-25", "DISCONTINUED", "2020-06-25", "DEATH"],
        ["N", "", "2020-07-01", "COMPLETED", "2020-07-01", ""],
        ["N", "", "2020-06-15", "ONGOING", "", ""],
        ["N", "", "2020-06-15", "ONGOING", "", ""],
    ]


def test_they_serve_as_population_column_and_filter(study):
    assert result(run_in_memory(study, "dm", pop="ADTHFL"), "denom") == 1
    assert result(run_in_memory(study, "ae", colby="EOSSTT"), "denom", EOSSTT="ONGOING") == 2
    assert result(run_in_memory(study, "ae", where="ADTHFL = 'Y'"), "n") == 1


def test_they_are_derived_only_when_named(study):
    assert "DS" not in run_in_memory(study, "ae", code=lambda events: events).domains


def test_a_variable_of_the_study_wins():
    study = tiny_study(ds=DS, suppdm="USUBJID|QNAM|QVAL\nA1|EOSSTT|OWN")
    listed = run_in_memory(study, "dm_listing", vars="EOSSTT").tracer.data
    assert list(listed["EOSSTT"]) == ["OWN", "", "", ""]


def test_code_can_merge_a_variable_of_the_same_name(study):
    adsl = pd.DataFrame({"USUBJID": ["A1", "A2"], "EOSSTT": "OWN"})
    product = run_in_memory(
        study, "ae", code=lambda ae: ae.merge(adsl, on="USUBJID"), where="EOSSTT = 'OWN'"
    )
    assert result(product, "n") == 2


@pytest.mark.parametrize(
    ("code", "deaths"),
    [(lambda dm: dm.assign(DTHFL="Y"), 4), (lambda dm: dm.drop(columns="DTHFL"), 1)],
)
def test_deaths_follow_what_code_makes_of_dm(study, code, deaths):
    product = run_in_memory(study, "ae_deaths", code=code)
    assert result(product, "n", variable="DEATH", level="Y") == deaths


def test_a_filter_on_the_flag_of_dm_says_that_it_misses_a_death(study):
    product = run_in_memory(study, "ae", where="DTHFL = 'Y'")
    assert "The demographic data lack deaths" in footnotes(product)
    assert any("ADTHFL" in warning for warning in product.warnings)


def test_dates_that_disagree_are_on_the_page_only_where_they_matter(study):
    deaths, rates = study.ae_deaths(1), run_in_memory(study, "ae_rate")
    assert 'A1 AESEQ 7 ("2020-06-26") ("2020-06-25")' in deaths.log
    assert "different dates of death" not in footnotes(run_in_memory(study, "ae_deaths"))
    assert "different dates of death" in footnotes(rates)


def test_check_reconciles_the_domains(study):
    found = " ".join(finding.message for finding in check_study(workspace_of(study)))
    assert "1 death(s) are not recorded in DM. See A1." in found
    assert "Dates of death disagree" in found
    assert 'B2 DSSEQ 1 ("SCREEN FAILURE")' in found


def test_km_names_the_date_to_which_subjects_are_followed(study):
    product = run_in_memory(study, "km", domain="DS", terms="DEATH")
    assert "Last Known Alive (ALIVEDTC)" in footnotes(product)


def test_km_says_on_the_page_what_the_deaths_rest_on():
    dm = tiny_dm().assign(RFENDTC="2020-06-15", DTHDTC=["", "2020-08-01", "", ""])
    ds = "USUBJID|DSCAT|DSDECOD|DSSTDTC\nA1|DISPOSITION EVENT|COMPLETED|2020-06-15"
    said = footnotes(run_in_memory(tiny_study(dm=dm, ds=ds), "km", domain="DS", terms="DEATH"))
    assert "Includes deaths that are not recorded as disposition (subjects: 1)." in said
    assert "The end of a curve is unreliable" in said


def test_km_suggests_a_term(study):
    product = run_in_memory(study, "km", terms="RASCH")
    assert any('Did you mean "RASH"?' in warning for warning in product.warnings)
    assert "No event has the term: RASCH." in footnotes(product)


@pytest.mark.parametrize(
    ("report", "options"),
    [
        ("ds", {}),
        ("ae_deaths", {}),
        ("ae_rate", {}),
        ("km", {"domain": "DS", "terms": "DEATH"}),
        ("km", {"domain": "DS", "terms": "COMPLETED"}),
        ("dm_listing", {"vars": FATE}),
    ],
)
def test_german_and_shell(study, report, options):
    german = run_in_memory(study, report, language="de", **options)
    assert [warning for warning in german.warnings if "No translation" in warning] == []
    assert run_in_memory(study, report, shell=True, **options).warnings == ()


def test_every_standard_reason_is_known(shared):
    codelists = pd.read_csv(shared / "reference" / "cdisc-terminology-2025-03.csv")
    reasons = list(codelists.query("codelist == 'NCOMPLT'")["term"])
    assert terms.completions(reasons) == ["COMPLETED"]
    assert terms.milestones(reasons) == terms.ongoing(reasons) == []
    assert [term for term in reasons if not terms.is_known_reason(term)] == ["COMPLETED"]


def test_the_pilots_end_of_study_is_that_of_its_analysis_dataset(shared):
    pilot = maks.Study(data=shared / "data" / "cdiscpilot01")
    product = run_in_memory(pilot, "dm_listing", vars=FATE)
    ours = product.tracer.data.set_index("USUBJID")
    adsl = maks.read(shared / "data" / "cdiscpilot01-adam" / "adsl.xpt").set_index("USUBJID")
    assert ours["DCSREAS"].replace("", "COMPLETED").to_dict() == adsl["DCDECOD"].to_dict()
    assert ours["ADTHFL"].replace("N", "").to_dict() == adsl["DTHFL"].to_dict()
    assert product.warnings == ()


def test_the_reasons_behind_multiple_count_everywhere():
    ds = "USUBJID|DSSEQ|DSCAT|DSDECOD|DSSTDTC\nA1|1|DISPOSITION EVENT|MULTIPLE|2020-05-01"
    supp = """USUBJID | IDVAR | IDVARVAL | QNAM     | QVAL
              A1      | DSSEQ | 1        | DSDECOD1 | ADVERSE EVENT
              A1      | DSSEQ | 1        | DSDECOD2 | DEATH"""
    study = tiny_study(ds=ds, suppds=supp)
    output = study.ds(1)
    assert result(output, "n", ARMCD="A", variable="STATUS", level="DISCONTINUED") == 1
    for reason in ("ADVERSE EVENT", "DEATH"):
        assert result(output, "n", ARMCD="A", DSDECOD=reason) == 1
        assert result(study.km(1, domain="DS", terms=reason), "events", ARMCD="A") == 1
    assert "MULTIPLE" not in set(output.results["DSDECOD"])
    assert result(study.ae_deaths(1), "n", ARMCD="A", variable="DEATH", level="Y") == 1


@pytest.mark.parametrize("report", ["ae_deaths", "ae_overview"])
def test_a_blank_outcome_is_footnoted(report):
    output = tiny_study(ae=AE.replace("UNKNOWN", "")).report(report, 1)
    page = " ".join(output.files["txt"].read_text("utf-8").split())
    assert "Events without AEOUT are not counted as fatal" in page
