"""Demographics, disposition, exposure and listings, on the public studies and on the page."""

import pandas as pd
import pytest

import maks
from maks._evidence.conformance.studies import result, tiny_study
from maks._evidence.conformance.sweep import run_in_memory

ARMS = ("Pbo", "Xan_Lo", "Xan_Hi")


@pytest.fixture(scope="module")
def pilot(shared):
    return maks.Study(data=shared / "data" / "cdiscpilot01")


def by_arm(product, stat, **keys):
    return [result(product, stat, ARMCD=arm, **keys) for arm in ARMS]


def test_pilot_populations_are_those_published(pilot):
    product = run_in_memory(pilot, "dm_populations")
    assert by_arm(product, "n", variable="EFFICACY", level="Y") == [79, 81, 74]
    assert by_arm(product, "n", variable="COMPLT24", level="Y") == [60, 28, 30]


def test_pilot_disposition_leaves_out_other_events(pilot):
    product = run_in_memory(pilot, "ds")
    assert by_arm(product, "n", DSDECOD="COMPLETED") == [58, 25, 27]
    assert by_arm(product, "n", variable="STATUS", level="DISCONTINUED") == [28, 59, 57]
    assert not product.results["DSDECOD"].str.startswith("FINAL").any()


def test_pilot_flow(pilot):
    product = run_in_memory(pilot, "ds_consort")
    assert [result(product, "n", ASSIGNED=value) for value in ("_ALL_", "Y")] == [306, 254]
    assert result(product, "n", ASSIGNED="N", DSDECOD="SCREEN FAILURE") == 52
    assert by_arm(product, "n", ASSIGNED="Y", DSDECOD="COMPLETED") == [58, 25, 27]


def test_pilot_exposure_is_that_of_its_analysis_data_for_every_subject(pilot, shared):
    ours = run_in_memory(pilot, "ex").tracer.data.set_index("USUBJID")
    adsl = maks.read(shared / "data" / "cdiscpilot01-adam" / "adsl.xpt").set_index("USUBJID")
    pd.testing.assert_series_equal(ours["TRTDUR"], adsl["TRTDUR"])
    pd.testing.assert_series_equal(ours["CUMDOSE"], adsl["CUMDOSE"])
    assert (ours["AVGDOSE"] - adsl["AVGDD"]).abs().max() < 0.0501


@pytest.mark.parametrize(
    ("folder", "completed"),
    [
        ("msg/xpt", {"Study Treatment": "3 (17.6)", "Study Participation": "3 (17.6)"}),
        ("sas7bdat", {"END OF TREATMENT": "154 (96.9)", "END OF STUDY": "153 (96.2)"}),
    ],
)
def test_disposition_has_the_end_of_treatment_and_then_of_the_study(shared, folder, completed):
    rows = run_in_memory(maks.Study(data=shared / "data" / folder), "ds").display.parts[0].rows
    found = [(row.cells[0], rows[i + 1].cells[-1]) for i, row in enumerate(rows) if row.block]
    assert found == list(completed.items())


def test_a_blank_arm_is_called_not_assigned(shared):
    study = maks.Study(data=shared / "data" / "msg" / "xpt")
    table = run_in_memory(study, "ie").display.parts[0]
    assert table.columns[-2].head == "Not Assigned\n(N=1)"
    assert table.rows[-1].cells[0] == "INCL03: MMSE score of 10 to 23."
    listing = run_in_memory(study, "ie_listing").display.parts[0]
    assert listing.caption == ("Planned Arm: Not Assigned (N=1)",)
    assert "INCL03" in listing.rows[0].cells


def test_a_profile_shows_each_record_in_its_own_section_only():
    study = tiny_study(
        ae="USUBJID|AETERM\nA1|Rash\nA2|Cough", mh="USUBJID|MHTERM\nA1|Gout\nA1|Asthma"
    )
    parts = run_in_memory(study, "profile", domains="AE MH").display.parts
    assert [(part.caption[-1], [row.cells for row in part.rows]) for part in parts] == [
        ("Adverse Events", [("Rash",)]),
        ("Medical History", [("Asthma",), ("Gout",)]),
    ]


def test_ages_in_two_units_are_listed_with_them_and_never_grouped():
    study = tiny_study(dm="USUBJID|ARMCD|AGE|AGEU\nA1|A|3|YEARS\nA2|A|9|MONTHS")
    rows = run_in_memory(study, "dm_listing").display.parts[0].rows
    assert [row.cells for row in rows] == [("A1", "3", "Years"), ("A2", "9", "Months")]
    with pytest.raises(maks.MaksError, match="two units"):
        run_in_memory(study, "dm", vars="AGEGRP")
