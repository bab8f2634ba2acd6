"""The headings of arms, and columns that would mislead."""

import pytest

from maks import MaksError
from maks.testing import result, tiny_study

AE = """USUBJID | AEBODSYS | AEDECOD | AESEV  | AESTDTC
        A1      | SKIN     | RASH    | MILD   | 2021
        A1      | SKIN     | ACNE    | SEVERE | 2021
        A2      | SKIN     | RASH    | MILD   | 2021"""


def page(output):
    return " ".join(output.files["txt"].read_text(encoding="utf-8").split())


def arms(*rows, names="ARMCD | ARM", **domains):
    """Subjects A1, A2… who were all dosed."""
    lines = [f"A{number} | 2020 | {number} | {row}" for number, row in enumerate(rows, 1)]
    dm = "\n".join([f"USUBJID | RFXSTDTC | AGE | {names}", *lines])
    return tiny_study(DM=dm, AE=AE, **domains)


@pytest.mark.parametrize(
    ("reasons", "heading"),
    [
        (["UNPLANNED TREATMENT"], "Unplanned Treatment"),
        (["ASSIGNED, NOT TREATED"], "Assigned, Not Treated"),
        (["ASSIGNED, NOT TREATED", ""], "No Actual Arm"),
    ],
)
def test_an_assigned_subject_without_an_actual_arm_is_not_called_unassigned(reasons, heading):
    rows = [f"A | | {reason}" for reason in reasons]
    study = arms("A | A |", *rows, names="ARMCD | ACTARMCD | ARMNRS")
    text = page(study.tbase(1, vars="AGE", colvar="ACTARMCD", total=False))
    assert heading in text
    assert "Not Assigned" not in text


def test_an_actual_arm_given_only_by_name_is_compared_by_name():
    output = arms("A | On | On", "A | On | Off", names="ARMCD | ARM | ACTARM").ae(1)
    assert result(output, "ndiffer", variable="ACTARMCD") == 1
    assert list(output.trace(stat="ndiffer")["USUBJID"]) == ["A2"]


@pytest.mark.parametrize(
    ("arm", "ta", "assigned"),
    [
        ("C | Non-Randomized Cohort", "C", 2),
        ("C | Non-Randomized Cohort", "", 2),
        ("C | Non-Randomized Cohort", "A", 1),
        ("C | Not Randomized", "", 1),
        ("C | Not Randomized", "C", 2),
        ("SF | Salmeterol Fluticasone", "SF", 2),
        ("SF | Screen Failure", "SF", 1),
        ("NOTASSGN | Run-in", "NOTASSGN", 1),
    ],
)
def test_which_arms_are_real(arm, ta, assigned):
    domains = {"TA": f"ARMCD \n {ta}"} if ta else {}
    output = arms("A | Active", arm, **domains).tbase(1, vars="AGE")
    assert result(output, "denom") == assigned
    assert ("recorded as not assigned" in page(output)) == (assigned == 1)


@pytest.mark.parametrize("names", [("Placebo", "High Dose"), ("1.5 mg", "15 mg"), ("ER+", "ER-")])
@pytest.mark.parametrize("prefix", ["", "ACT"])
def test_one_code_for_two_arms_is_refused(names, prefix):
    study = arms(*(f"A | {name}" for name in names), names=f"{prefix}ARMCD | {prefix}ARM")
    with pytest.raises(MaksError, match=f"colvar = {prefix}ARM"):
        study.ae(1, colvar=f"{prefix}ARMCD")
    assert result(study.ae(1, colvar=f"{prefix}ARM"), "denom", **{f"{prefix}ARM": names[1]}) == 1


def test_a_code_that_the_studyvat_names_as_a_pool_is_accepted(tmp_path):
    vat = tmp_path / "vat.csv"
    vat.write_text("vname,orvalue,tvalue\nARMCD,A,All Doses\n", encoding="utf-8")
    assert "All Doses" in page(arms("A | Low", "A | High", settings={"studyvat": vat}).ae(1))


@pytest.mark.parametrize("other", ["HIGH-DOSE 1,5mg", ""])
def test_another_spelling_is_no_other_arm(other):
    assert result(arms("A | High Dose 1.5 mg", f"A | {other}").ae(1), "denom", ARMCD="A") == 2


def test_a_population_in_which_the_code_has_one_name_is_headed_by_that():
    rows = ("A | Placebo", "A | High Dose", "A | High Dose")
    text = page(arms(*rows, settings={"pop.first": "AGE = 1"}).ae(1, pop="FIRST"))
    assert "Placebo" in text
    assert "High Dose" not in text


def by_age(records):
    return records.assign(AGEGR=(records["AGE"] > 41).map({True: "OLD", False: "YOUNG"}))


def by_severity(records):
    return records.assign(BAD=records["AESEV"] == "SEVERE")


@pytest.mark.parametrize("parameter", ["colvar", "colby", "pageby"])
def test_a_subjects_variable_made_in_code_is_refused(parameter):
    with pytest.raises(MaksError, match=r"var\.AGEGR"):
        tiny_study(AE=AE).ae(1, code=by_age, **{parameter: "AGEGR"})


def test_a_records_variable_made_in_code_is_accepted():
    output = tiny_study(AE=AE).ae(1, code=by_severity, colvar="BAD")
    assert result(output, "denom", BAD="Y") == 4
    assert "varies within subjects" in page(output)


def test_with_one_record_each_the_function_shows_what_the_variable_describes():
    ae = "\n".join(line for line in AE.split("\n") if "ACNE" not in line)
    with pytest.raises(MaksError, match=r"var\.AGEGR"):
        tiny_study(AE=ae).ae(1, code=by_age, colvar="AGEGR")
    output = tiny_study(AE=ae).ae(1, code=by_severity, colvar="BAD")
    assert "known only for subjects with a record" in page(output)
    assert any("var." in warning for warning in output.warnings)


def test_two_values_with_one_wording_are_pointed_out(tmp_path):
    vat = tmp_path / "vat.csv"
    vat.write_text("vname,orvalue,tvalue\nAESEV,MILD,Any\nAESEV,SEVERE,Any\n", encoding="utf-8")
    study = tiny_study(AE=AE, settings={"studyvat": vat})
    (warning,) = study.ae(1, levels="AESEV").warnings
    assert all(words in warning for words in ('"MILD" and "SEVERE"', "var.", "column."))
    assert not study.ae(1).warnings
    assert not study.ae_listing(1).warnings
