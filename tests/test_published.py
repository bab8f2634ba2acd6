"""The CDISC pilot's published tables and analysis datasets, from its SDTM alone."""

from decimal import ROUND_HALF_UP, Decimal

import pandas as pd
import pytest

import maks
from maks import steps


@pytest.fixture(scope="module")
def pilot(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pilot")
    (folder / "DEFSTUDY.TXT").write_text(f"data = {shared}/data/cdiscpilot01", encoding="utf-8")
    return maks.Study(folder)


@pytest.mark.parametrize(
    ("file", "report", "options"),
    [
        ("ae", "ae", {}),
        ("dm", "tbase", {"vars": "AGE SEX EDLEVEL", "tests": True}),
        ("lb", "lb", {}),
        ("vs", "vs", {}),
    ],
)
def test_every_published_figure_matches(shared, pilot, file, report, options):
    expected = pd.read_csv(shared / "expected" / f"{file}.csv", dtype=str, keep_default_na=False)
    output = pilot.report(report, 51.1, **options)
    found = expected.merge(output.results, on=list(expected.columns[:-1]), how="left")
    ours = [
        Decimal(f"{value:.10f}").quantize(Decimal(printed), ROUND_HALF_UP)
        for printed, value in zip(found["value_x"], found["value_y"], strict=True)
    ]
    assert ours == [Decimal(printed) for printed in expected["value"]]
    assert output.files["rtf"].name == f"t-51-1-{report}.rtf"
    assert output.files["rtf"].read_bytes().startswith(b"{\\rtf1")


def test_baseline_weight_and_height_equal_those_of_adsl(shared, pilot):
    adsl = maks.read(shared / "data/cdiscpilot01-adam/adsl.xpt").set_index("USUBJID")
    ours = pilot.tbase(2, vars="WEIGHT HEIGHT").data.set_index("USUBJID").loc[adsl.index]
    for name in ("WEIGHT", "HEIGHT"):  # ADSL has them to one decimal
        assert list(ours[name]) == pytest.approx(list(adsl[f"{name}BL"]), abs=0.0501, nan_ok=True)


def test_emergence_agrees_on_all_events(shared):
    folder = shared / "data"
    dm = steps.derive_dose_dates(maks.read(folder / "cdiscpilot01/dm.xpt"))
    ae = steps.join_subjects(maks.read(folder / "cdiscpilot01/ae.xpt"), dm, ["TRTSDTC"])
    adae = maks.read(folder / "cdiscpilot01-adam/adae.xpt")
    both = steps.flag_emergent(ae).merge(adae, on=["USUBJID", "AESEQ"], validate="1:1")
    assert len(both) == 1191
    assert list(both["TRTEMFL_x"]) == list(both["TRTEMFL_y"])


def test_the_last_dose_is_that_of_adsl_in_every_report(shared, pilot):
    """Six subjects have an open record of EX, which RFXENDTC does not reflect."""
    adsl = maks.read(shared / "data/cdiscpilot01-adam/adsl.xpt").set_index("USUBJID")
    last = pd.to_datetime(adsl["TRTEDT"], unit="D", origin="1960-01-01").dt.strftime("%Y-%m-%d")
    ours = pilot.dm_listing(1).data.set_index("USUBJID").loc[adsl.index]
    assert list(ours["TRTEDTC"]) == list(last)
    years = adsl["TRTDUR"].sum() / 365.25
    exposure = pilot.ex(1).results.query("ARMCD == '_ALL_' and variable == 'TRTYEARS'")
    observed = pilot.ae_rate(1).results.query("ARMCD == '_ALL_' and stat == 'years'")
    assert [exposure["value"].item(), observed["value"].max()] == pytest.approx([years, years])


def test_windows_agree_on_all_observed_cibic_records(shared):
    folder = shared / "data"
    dm = steps.derive_dose_dates(maks.read(folder / "cdiscpilot01/dm.xpt"))
    qs = steps.join_subjects(maks.read(folder / "cdiscpilot01/qsgi.xpt"), dm, ["TRTSDTC"])
    windows = pd.DataFrame(
        [(8, "Week 8", 2, 84, 56), (16, "Week 16", 85, 140, 112), (24, "Week 24", 141, None, 168)],
        columns=["AVISITN", "AVISIT", "WINLO", "WINHI", "AVISDY"],
    )
    ours = steps.window_visits(steps.study_day(qs, "QSDTC"), windows, by=["USUBJID", "QSTESTCD"])
    adam = maks.read(folder / "cdiscpilot01-adam/adqscibc.xpt").query("DTYPE == ''")
    both = ours.merge(adam, on=["USUBJID", "QSSEQ"], validate="1:1")
    assert len(both) == 562
    for name in ("AVISIT", "AVISITN", "ANL01FL"):
        assert list(both[f"{name}_x"]) == list(both[f"{name}_y"])


@pytest.mark.parametrize("report", ["ae", "tbase"])
def test_the_four_forms_of_one_study_give_equal_results(shared, tmp_path, report):
    first, *others = (
        maks.Study(data=shared / "data/msg" / form, output=tmp_path).report(report, 1).results
        for form in ("xpt", "json", "ndjson", "dsjc")
    )
    assert first.query("stat == 'denom' and ARMCD == '_ALL_'")["value"].item() == 17
    for results in others:
        pd.testing.assert_frame_equal(results, first)


def test_split_domains_are_one(shared, pilot):
    tests = set(pilot.timenum(3, domain="QS").data["QSTESTCD"])
    files = ["qsco.parquet", "qsgi.xpt", "qsmm.xpt", "qsni.parquet"]
    parts = [set(maks.read(shared / "data/cdiscpilot01" / name)["QSTESTCD"]) for name in files]
    assert {"ACTOT", "CIBIC", "NPTOT"} <= tests
    assert tests == set.union(*parts)


EFFICACY_WINDOWS = pd.DataFrame(
    [(8, "WEEK 8", 2, 84, 56), (16, "WEEK 16", 85, 140, 112), (24, "WEEK 24", 141, None, 168)],
    columns=["AVISITN", "AVISIT", "WINLO", "WINHI", "AVISDY"],
)


def printed_table(shared, number):
    path = shared / "expected/pilot-report" / f"{number}.csv"
    return pd.read_csv(path, dtype=str, keep_default_na=False).query("stat != 'denom'")


def assert_printed(expected, results):
    keys = [name for name in expected if name not in ("DTYPE", "value")]
    found = expected.merge(results, on=keys, how="left")
    ours = [
        Decimal(f"{value:.10f}").quantize(Decimal(printed), ROUND_HALF_UP)
        for printed, value in zip(found["value_x"], found["value_y"], strict=True)
    ]
    assert ours
    assert ours == [Decimal(printed) for printed in expected["value"]]


@pytest.mark.parametrize(("dtype", "impute"), [("", "none"), ("LOCF", "locf")])
def test_adas_cog_by_visit_matches_as_observed_and_with_locf(shared, pilot, dtype, impute):
    expected = printed_table(shared, "14-3.10")
    options = {"pop": "EFFICACY", "windows": EFFICACY_WINDOWS, "impute": impute}
    output = pilot.timenum("14-3.10", vars="ACTOT", base=True, **options)
    assert_printed(expected[expected["DTYPE"] == dtype], output.results)


def test_the_categories_of_cibic_match_with_locf(shared, pilot):
    options = {"pop": "EFFICACY", "windows": EFFICACY_WINDOWS, "impute": "locf"}
    results = pilot.timecat("14-3.13", vars="CIBIC", result="QSORRES", **options).results
    sizes = results.query("AVISIT == 'WEEK 24' and level == ''").set_index("ARMCD")["value"]
    assert list(sizes[["Pbo", "Xan_Lo", "Xan_Hi"]]) == [79, 81, 74]
    # Nobody has a marked improvement or worsening, so the data alone give no such row.
    expected = printed_table(shared, "14-3.13").query("stat != 'p'")
    assert_printed(expected[~expected["level"].str.startswith("MARKED")], results)


def test_weight_at_the_end_of_treatment_matches(shared, pilot):
    expected = printed_table(shared, "14-7.03").replace("END OF TREATMENT", "LAST")
    options = {"visits": "Week 24", "add_visits": "last", "where": "VISITNUM <= 12"}
    assert_printed(expected, pilot.vs("14-7.03", vars="WEIGHT", **options).results)
