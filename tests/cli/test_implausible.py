"""Implausible values in `maks check`. The figures are those of the FDA's Tables 58 to 60."""

import pandas as pd
import pytest

from maks._evidence.conformance.studies import demo_frames, tiny_study
from maks._host.study import workspace_of
from maks._tools.check.implausible import implausible_values
from maks._tools.check.study import check_study

# Domain, test, unit, and the lowest and highest plausible value.
GUIDE = """
LB SODIUM mEq/L 95 191; LB K mmol/L 1.3 9; LB CL mEq/L 65 138; LB BICARB mEq/L 5 50
LB BUN mg/dL - 200; LB UREAN mmol/L - 71.4; LB GLUC mg/dL 10 2700; LB GLUC mmol/L 0.6 150
LB CA mg/dL 4 20; LB CA mmol/L 1 5; LB MG mg/dL 0.5 15; LB MG mmol/L 0.2 6.2
LB PHOS mg/dL 0.3 45; LB PHOS mmol/L 0.1 14.5; LB PROT g/dL 0.6 90; LB PROT g/L 6 900
LB ALB g/dL 0.4 55; LB ALB g/L 4 550; LB CK U/L 3 800000; LB AMYLASE U/L - 10000
LB LIPASET U/L - 10000; LB LIPASET µkat/L - 167; LB CREAT mg/dL - 80; LB CREAT umol/L - 7072
LB CREATCLR mL/min - 200; LB CRTCLRE mL/s - 3.3; LB GFREI mL/min/1.73m2 - 200
LB GFRE mL/s/1.73m2 - 3.3; LB ALP IU/L 3 5000; LB ALP ukat/L 0.05 83.4; LB ALT U/L - 50000
LB ALT ukat/L - 830; LB AST U/L - 50000; LB AST ukat/L - 830; LB GGT U/L - 5000
LB BILI mg/dL - 200; LB BILI umol/L - 3420; LB CHOL mg/dL 5 3000; LB CHOL mmol/L 0.13 77.7
LB HDL mg/dL 5 1000; LB HDL mmol/L 0.13 25.9; LB LDL mg/dL 5 2000; LB LDL mmol/L 0.13 51.8
LB TRIG mg/dL 5 3500; LB TRIG mmol/L 0.13 90.7; LB NEUT cells/uL - 200000; LB NEUTSGB GI/L - 200
LB LYM /uL - 60000; LB EOS 10^9/L - 20; LB HGB g/dL 0.6 30; LB HGB g/L 6 300
LB HGB mmol/L 0.3724 18.618; LB HCT % 2 90; LB HCT L/L 0.02 0.9; LB PLAT 10^9/L - 5000
LB PT sec - 150; LB APTT s - 350; LB INR RATIO - 20; VS PULSE beats/min 10 600; VS HR bpm 10 600
VS SYSBP mmHg 50 400; VS DIABP mmHg 25 370; VS RESP breaths/min 3 90; VS TEMP C 10 50
VS TEMP F 50 120
"""


def findings(code, values, **variables):
    columns = {code + name: value for name, value in variables.items()}
    df = pd.DataFrame({"USUBJID": "1", f"{code}SEQ": range(1, len(values) + 1)} | columns)
    result = "STRESC" if isinstance(values[0], str) else "STRESN"
    return list(implausible_values(code, df.assign(**{code + result: values})))


def sequence_numbers(found):
    return [int(record.split()[2]) for each in found for record in each.message.records]


@pytest.mark.parametrize("row", GUIDE.strip().replace("\n", "; ").split("; "))
def test_each_threshold_from_both_sides(row):
    code, test, unit, low, high = row.split()
    lows = [0, 0] if low == "-" else [float(low) * 0.999, float(low)]
    found = findings(code, [*lows, float(high), float(high) * 1.001], TESTCD=test, STRESU=unit)
    assert sequence_numbers(found) == ([4] if low == "-" else [1, 4])


def test_a_bound_counts_if_it_proves_the_value_implausible():
    found = findings("LB", [">9", "<1.3", ">8", "<2", "45", "?"], TESTCD="K", STRESU="mmol/L")
    assert sequence_numbers(found) == [1, 2, 5]


def test_urine_is_not_held_against_the_thresholds_for_blood():
    found = findings("LB", [0, 0], TESTCD="GLUC", STRESU="mg/dL", SPEC=["URINE", "SERUM"])
    assert sequence_numbers(found) == [2]


def test_collected_results_are_checked_where_there_are_no_others():
    vs = pd.DataFrame({"VSTESTCD": "TEMP", "VSORRES": ["98.6", "37"], "VSORRESU": "C"})
    [found] = implausible_values("VS", vs.assign(USUBJID="1"))
    assert found.message.records == ('1 ("98.6")',)


def test_a_vital_sign_without_a_unit_must_be_implausible_in_every_unit():
    assert sequence_numbers(findings("VS", [3.7, 37, 98.6, 370], TESTCD="TEMP")) == [1, 4]


def test_a_unit_that_does_not_convert_is_a_note():
    [found] = findings("LB", [60], TESTCD="NEUT", STRESU="%")
    assert found.severity == "note"
    assert 'NEUT in "%"' in found.message


def test_the_check_of_a_study_names_the_test_and_the_record():
    lb = "USUBJID|LBSEQ|LBTESTCD|LBSTRESN|LBSTRESU|LBDY\nA1|7|K|41|mmol/L|29"
    found = [f for f in check_study(workspace_of(tiny_study(lb=lb))) if "implausible" in f.message]
    assert [(each.severity, each.domain) for each in found] == [("warning", "LB")]
    assert "of K are implausible (below 1.3 or above 9 mmol/L)" in found[0].message
    assert 'A1 LBSEQ 7 ("41")' in found[0].message


@pytest.mark.parametrize("code", ["LB", "VS"])
def test_the_demo_and_the_pilot_have_none(shared, code):
    pilot = pd.read_parquet(shared / "data" / "cdiscpilot01" / f"{code.lower()}.parquet")
    assert [*implausible_values(code, demo_frames()[code]), *implausible_values(code, pilot)] == []
