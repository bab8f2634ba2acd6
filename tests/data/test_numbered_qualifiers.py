"""Qualifiers that continue a text, or that give the values behind MULTIPLE."""

import pandas as pd
import pytest

from maks._evidence.validation.cases._event_studies import STUDIES
from maks.testing import result, tiny_study

START = "word " * 37 + "last"
SEVERAL = STUDIES["several values"]


def supp(sequence, *rows):
    frame = pd.DataFrame(rows, columns=["QNAM", "QLABEL", "QVAL"])
    return frame.assign(USUBJID="A1", IDVAR=sequence, IDVARVAL="1")


def record(domain, **values):
    return pd.DataFrame([{"USUBJID": "A1", f"{domain}SEQ": 1, **values}])


def listed(output, name):
    return output.results.query("stat == 'records'")[name].tolist()


def page(output):
    return " ".join(output.files["txt"].read_text(encoding="utf-8").split())


@pytest.mark.parametrize(
    ("start", "label", "joined"),
    [
        (START, "Protocol Deviation Term", True),
        (START, "protocol deviation term 1", True),
        (START, "", True),
        ("Short", "Protocol Deviation Term", True),
        ("Short", "Protocol Deviation Term 1", False),
        ("Short", "", False),
        (START, "Sponsor's Wording", False),
    ],
)
def test_the_label_and_the_length_tell_a_continuation(start, label, joined):
    rows = supp("DVSEQ", ("DVTERM1", label, "and the end"))
    output = tiny_study(DV=record("DV", DVTERM=start), SUPPDV=rows).dv_listing(1)
    assert listed(output, "DVTERM") == [f"{start} and the end" if joined else start]


def test_a_full_text_beside_a_qualifier_of_another_label_is_pointed_out():
    rows = supp("DVSEQ", ("DVTERM1", "More", "and the end"))
    output = tiny_study(DV=record("DV", DVTERM=START), SUPPDV=rows).dv_listing(1)
    assert any("DVTERM1 is not joined to DVTERM" in warning for warning in output.warnings)


@pytest.mark.parametrize(
    ("name", "label", "parts"),
    [
        ("AEACNOTH", "Other Action Taken", ["AEACNOT1", "AEACNOT2"]),
        ("AENOTE", "Note", ["AENOTE1", "AENOTE2"]),
        ("AEREMARK", "Remark", ["AEREMAR1", "AEREMAR2"]),
    ],
)
def test_long_names_and_qualifiers_are_continued(name, label, parts):
    rows = [(parts[1], label, "end"), (parts[0], label, START)]
    ae = record("AE", AETERM="X", AESTDTC="2021", AEACNOTH=START)
    if name not in ae:
        rows.append((name, label, START))
    output = tiny_study(AE=ae, SUPPAE=supp("AESEQ", *rows)).ae_listing(1, vars=name)
    assert listed(output, name) == [f"{START} {START} end"]


def test_a_comment_is_continued_in_its_own_dataset():
    co = record("CO", COVAL=START, COVAL1=START, COVAL2="end")
    assert listed(tiny_study(CO=co).listing(1, domain="CO"), "COVAL") == [f"{START} {START} end"]


def test_a_second_causality_with_the_same_label_is_no_continuation():
    ae = record("AE", AETERM="X", AESTDTC="2021", AEREL="NONE")
    study = tiny_study(AE=ae, SUPPAE=supp("AESEQ", ("AEREL1", "Causality", "POSSIBLE")))
    assert listed(study.ae_listing(1), "AEREL") == ["NONE"]


def test_a_listing_shows_the_values():
    output = tiny_study(**SEVERAL).ae_listing(1, vars="AEACN")
    assert listed(output, "AEACN") == ["DOSE REDUCED; DRUG WITHDRAWN", "DOSE REDUCED", "MULTIPLE"]
    assert "Dose Reduced; Drug Withdrawn" in page(output)


def test_the_page_says_how_multiple_is_counted():
    output = tiny_study(**SEVERAL).ae(1, levels="AEACN")
    assert "several values of AEACN is shown under each" in page(output)
    assert "not always recorded (records: 1)" in page(output)
    assert any("B1 AESEQ 1" in warning for warning in output.warnings)


def test_a_record_with_several_values_is_traced_once():
    output = tiny_study(**SEVERAL).ae(1, levels="AEACN")
    assert list(output.trace(ARMCD="A")["USUBJID"]) == ["A1", "A2"]


def test_a_table_by_worst_value_does_not_claim_to_show_each():
    assert "under each" not in page(tiny_study(**SEVERAL).ae_relation(1))


@pytest.mark.parametrize("report", ["ae_overview", "ae_deaths"])
def test_a_fatal_outcome_among_several_is_a_death(report):
    ae = record("AE", AEDECOD="X", AESTDTC="2021", AEOUT="MULTIPLE")
    rows = supp("AESEQ", ("AEOUT1", "", "UNKNOWN"), ("AEOUT2", "", "FATAL"))
    output = getattr(tiny_study(AE=ae, SUPPAE=rows), report)(1)
    keys = {"variable": "FATALFL", "level": "Y"} if report == "ae_overview" else {}
    counts = output.results.query("stat == 'n' and ARMCD == 'A'")
    assert (result(output, "n", **keys) if keys else counts["value"].max()) == 1
    assert not any("MULTIPLE" in warning for warning in output.warnings)


def test_an_output_that_does_not_use_the_variable_says_nothing():
    output = tiny_study(**SEVERAL).ae(1, code=lambda records: records)
    assert not output.warnings
    assert "MULTIPLE" not in page(output)


def test_several_races_stay_a_category():
    dm = "USUBJID | ARMCD | RACE | RFXSTDTC \n A1 | A | MULTIPLE | 2020"
    races = supp("", ("RACE1", "Race", "WHITE"), ("RACE2", "Race", "ASIAN"))
    ae = record("AE", AEDECOD="X", AESTDTC="2021")
    study = tiny_study(DM=dm, SUPPDM=races, AE=ae)
    assert result(study.tbase(1, vars="RACE"), "n", variable="RACE", level="MULTIPLE") == 1
    output = study.ae(1, levels="RACE", code=lambda records: records)
    assert result(output, "n", RACE="MULTIPLE") == 1
