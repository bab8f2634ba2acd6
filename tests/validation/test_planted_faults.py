"""A fault in the product's own code makes the validation fail."""

import pytest

from maks._output.display.numbers import fixed
from maks.steps._counts import drop_rare_rows, tally
from maks.steps._results import list_records


def failures(validated, name):
    code, sheets, _ = validated("--only", name)
    assert code == 1
    assert sheets["Summary"][0]["Statement"].startswith("FAILED")
    return {row["Activity"]: row for row in reversed(sheets["Findings"]) if row["Status"] == "fail"}


def test_greater_for_at_least(plant, validated):
    plant(drop_rare_rows, ">= percent", "> percent")
    found = failures(validated, "drop_rare_rows")["Formal tests"]
    assert (found["Category"], found["Rows expected"], found["Rows actual"]) == ("boundary", 3, 1)


@pytest.mark.slow
def test_wrong_denominator(plant, validated):
    plant(tally, '/ grid["value"]', '/ grid["value"].max()')
    assert "stat=pct: expected" in failures(validated, "dv")["Double programming"]["Remark"]


def test_bankers_rounding(plant, validated):
    plant(fixed, "context=_WIDE", '"ROUND_HALF_EVEN", context=_WIDE')
    found = failures(validated, "rounding")["Formal tests"]
    assert (found["Expected"], found["Actual"]) == ("6.3", "6.2")


@pytest.mark.slow
def test_dropped_record(plant, validated):
    plant(list_records, "ignore_index=True)", "ignore_index=True).iloc[1:]")
    found = failures(validated, "dv_listing")
    rows = found["Record reconciliation"]
    assert rows["Rows actual"] == rows["Rows expected"] - 1
    # The program is made of the source on disk, which has no fault.
    assert "Reproduction" in found
