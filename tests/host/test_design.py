"""The design says who is in which column, and its columns may overlap."""

import pandas as pd

from maks._evidence.conformance.sweep import run_in_memory as product
from maks.testing import tiny_study


def test_headings_members_and_trace_read_the_design():
    ae = pd.DataFrame({"USUBJID": ["LOW1", "HIGH2", "PBO1"], "AEDECOD": "RASH", "AESTDTC": "2021"})
    study = tiny_study({"PBO": 1, "LOW": 2, "HIGH": 3}, {"column.ACTIVE": "LOW, HIGH"}, AE=ae)
    made = product(study, "ae", levels="AEDECOD", events=False)
    heads = [each.spans[0] for each in made.display.parts[0].columns[1:]]
    assert heads[3:] == ["ACTIVE\n(N=5)", "Total\n(N=6)"]
    sizes = made.design.members.groupby("ARMCD").size().to_dict()
    assert sizes == {"PBO": 1, "LOW": 2, "HIGH": 3, "ACTIVE": 5, "_ALL_": 6}
    assert set(made.design.members["APERSDTC"]) == {"2020-03-15"}
    assert sorted(made.tracer.trace({"ARMCD": "ACTIVE"})["USUBJID"]) == ["HIGH2", "LOW1"]
    assert len(made.tracer.trace({"ARMCD": "ACTIVE", "stat": "denom"})) == 5


def test_a_heading_is_never_parsed():
    dm = "USUBJID | ARMCD | ARM | RFXSTDTC \n 1 | A | Cohort (N=12 planned) | 2020-01-01"
    caption = product(tiny_study(DM=dm), "profile").display.parts[0].caption
    assert caption[0].endswith("Cohort (N=12 planned)")
