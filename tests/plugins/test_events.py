"""The reports on events against the CDISC pilot's published figures and analysis datasets."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maks
from maks._evidence.conformance.studies import result, tiny_study
from maks._evidence.conformance.sweep import run_in_memory
from maks.steps import compare_survival

ARMS = ("Pbo", "Xan_Lo", "Xan_Hi")


@pytest.fixture(scope="module")
def pilot(shared):
    return maks.Study(data=shared / "data" / "cdiscpilot01")


@pytest.fixture(scope="module")
def adae(shared):
    return maks.read(shared / "data" / "cdiscpilot01-adam" / "adae.xpt")


@pytest.fixture(scope="module")
def skin(adae):
    return sorted(set(adae.loc[adae["CQ01NAM"] != "", "AEDECOD"]))


def by_arm(output, stat, **keys):
    return [result(output, stat, ARMCD=arm, **keys) for arm in ARMS]


def test_serious_events(pilot):
    assert by_arm(run_in_memory(pilot, "ae_serious"), "n") == [0, 1, 2]


def test_fishers_p_for_any_event(pilot):
    p = by_arm(run_in_memory(pilot, "ae", reference="Placebo", levels="AEBODSYS"), "p")
    assert p[0] is None
    assert p[1:] == pytest.approx([0.007, 0.014], abs=5e-4)


def test_empty_action_gives_no_count(pilot):
    output = run_in_memory(pilot, "ae_discontinuation")
    assert "n" not in set(output.results["stat"])
    assert any("AEACN" in line for line in output.warnings)
    assert any("AEACN" in line for line in output.display.footnotes)


def test_three_deaths_in_every_source(pilot):
    output = run_in_memory(pilot, "ae_deaths")
    for source in ("DEATH", "INDM", "INDS", "INAE"):
        assert by_arm(output, "n", variable=source, level="Y") == [2, 1, 0]


def test_worst_severity_is_that_of_the_analysis_dataset(pilot, adae):
    emergent = adae[adae["TRTEMFL"] == "Y"]
    ranks = emergent["AESEV"].map({"MILD": 1, "MODERATE": 2, "SEVERE": 3})
    worst = emergent.assign(RANK=ranks).sort_values("RANK").groupby(["AEDECOD", "USUBJID"]).last()
    results = run_in_memory(pilot, "ae_severity", levels="AEDECOD").results
    counts = results.query("stat == 'n' and ARMCD == '_ALL_' and AEDECOD != '_ALL_' and value > 0")
    found = counts[counts["variable"] == "AESEV"].set_index(["AEDECOD", "level"])["value"]
    assert found.to_dict() == worst.groupby(["AEDECOD", "AESEV"]).size().to_dict()


@pytest.mark.parametrize(("ci", "lower"), [("loglog", 23), ("linear", 24)])
def test_time_to_dermatologic_event(shared, pilot, skin, ci, lower):
    output = run_in_memory(pilot, "km", terms=skin, ci=ci)
    assert by_arm(output, "events") == [29, 62, 61]
    assert by_arm(output, "median") == [None, 33, 36]
    assert by_arm(output, "lcl")[1:] == [27, lower]
    assert by_arm(output, "ucl")[1:] == [48, 46]
    assert result(output, "chisq") == pytest.approx(60.27, abs=0.005)
    adtte = maks.read(shared / "data" / "cdiscpilot01-adam" / "adtte.xpt").set_index("USUBJID")
    times = output.tracer.trace({"stat": "n"}).set_index("USUBJID")
    assert times["DAY"].to_dict() == adtte["AVAL"].to_dict()
    assert times["CNSR"].to_dict() == adtte["CNSR"].to_dict()


def test_log_rank_of_two_arms_is_scipys():
    random = np.random.default_rng(1)
    columns = {"ARMCD": ["A", "B"], "DAY": np.arange(1.0, 15), "CNSR": [0.0, 0.0, 1.0]}
    times = pd.DataFrame({name: random.choice(values, 80) for name, values in columns.items()})
    samples = [
        stats.CensoredData.right_censored(arm["DAY"], arm["CNSR"] == 1)
        for _, arm in times.groupby("ARMCD")
    ]
    expected = stats.logrank(*samples)
    found = compare_survival(times, "ARMCD")["value"]
    assert list(found) == pytest.approx([expected.statistic**2, 1, expected.pvalue])


@pytest.mark.parametrize(
    ("listed", "worst"),
    [(["SEVERE", "MODERATE", "MILD"], "SEVERE"), (["SLIGHT", "BAD", "AWFUL"], "AWFUL")],
)
def test_studyvat_ranks_only_a_scale_of_its_own(tmp_path, listed, worst):
    vat = tmp_path / "STUDYVAT.csv"
    rows = [f"AESEV,AE,{value},{place}" for place, value in enumerate(listed, 1)]
    vat.write_text("\n".join(["vname,domain,orvalue,torder", *rows]), encoding="utf-8")
    ae = pd.DataFrame({"USUBJID": "A1", "AEDECOD": "RASH", "AESTDTC": "2021", "AESEV": listed})
    study = tiny_study(settings={"studyvat": vat}, ae=ae)
    output = run_in_memory(study, "ae_severity", levels="AEDECOD")
    assert result(output, "n", variable="AESEV", level=worst) == 1


def test_study_without_coding_shows_reported_medications(shared):
    output = run_in_memory(maks.Study(data=shared / "data" / "msg" / "xpt"), "cm")
    assert "CMTRT" in output.results
    assert any("CMTRT" in line for line in output.warnings)
    assert any("CMTRT" in line for line in output.display.footnotes)
