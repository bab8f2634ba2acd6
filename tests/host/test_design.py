"""The design says who is in which column, and its columns may overlap."""

import attrs
import pandas as pd
import pytest

from maks._analysis.design import Pool
from maks._host.produce import produce
from maks._host.request import make_request
from maks._host.study import workspace_of
from maks.testing import demo_study, tiny_study

ACTIVE = Pool("ARMCD", "ACTIVE", ("LOW", "HIGH"))


def product(study, name, pools=(), **options):
    workspace = workspace_of(study)
    request = make_request(workspace, workspace.registry.report(name), "1", options)
    return produce(workspace, attrs.evolve(request, pools=pools))


def column(results, key):
    rows = results[(results["ARMCD"] == key) & (results["stat"] != "ndiffer")]
    return rows.sort_values(list(rows.columns[:-1]), ignore_index=True)


@pytest.fixture(scope="module")
def demo():
    return demo_study(60)


@pytest.fixture(scope="module")
def merged(demo):
    """The same study, in which the two active arms really are one."""
    frames = dict(workspace_of(demo).address.frames)
    arms = frames["DM"]["ARMCD"].replace({"LOW": "ACTIVE", "HIGH": "ACTIVE"})
    return tiny_study(**{**frames, "DM": frames["DM"].assign(ARMCD=arms, ARM=arms)})


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ae", {"reference": "PBO"}),
        ("ae_severity", {"pageby": "SEX"}),
        ("ae_rate", {}),
        ("dm", {"colby": "SEX"}),
        ("vs", {"vars": "PULSE"}),
        ("lb_shift", {"vars": "ALT"}),
    ],
)
def test_a_pooled_column_equals_one_arm_of_those_subjects(demo, merged, name, options):
    options = {"pop": "TREATED", **options}
    pooled, plain = product(demo, name, (ACTIVE,), **options), product(demo, name, **options)
    expected = column(product(merged, name, **options).results, "ACTIVE")
    assert len(expected) > 10
    pd.testing.assert_frame_equal(column(pooled.results, "ACTIVE"), expected)
    # The total counts nobody twice, and the arms are as they were.
    for key in ("_ALL_", "LOW"):
        pd.testing.assert_frame_equal(column(pooled.results, key), column(plain.results, key))


def test_headings_members_and_trace_read_the_design():
    ae = pd.DataFrame({"USUBJID": ["LOW1", "HIGH2", "PBO1"], "AEDECOD": "RASH", "AESTDTC": "2021"})
    study = tiny_study({"PBO": 1, "LOW": 2, "HIGH": 3}, AE=ae)
    made = product(study, "ae", (ACTIVE,), levels="AEDECOD", events=False)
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
