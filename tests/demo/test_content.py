"""The demo holds what the reports need to show, and its configuration describes it."""

import pandas as pd
import pytest

from maks._core.errors import MaksError
from maks._core.resources import STUDY_CONFIG_DIR, VAT_DIR
from maks._tools.demo import demo_data

DATASETS = "DM SUPPDM SC DS DV IE MH CM EX DA AE SUPPAE LB VS EG PE QS SV TA TV TI TS"


@pytest.fixture(scope="module")
def vat():
    paths = [*(VAT_DIR / "globvat").glob("*.csv"), STUDY_CONFIG_DIR / "demo" / "STUDYVAT.csv"]
    return pd.concat(pd.read_csv(path, dtype="str", keep_default_na=False) for path in paths)


def test_size(demo):
    assert set(demo) == set(DATASETS.split())
    assert len(demo["DM"]) == 200
    assert 14_000 < len(demo["LB"]) < 16_000
    assert demo["DM"].query("ARMCD != ''")["ARMCD"].value_counts().between(58, 62).all()


def test_two_subjects_got_the_wrong_kit_and_one_was_never_dosed(demo):
    others = demo["DM"].query("ARMCD != ACTARMCD")
    assert sorted(others["ARMNRS"]) == ["", "", "ASSIGNED, NOT TREATED"]


@pytest.mark.parametrize(
    ("name", "condition"),
    [
        ("AE", "AEDECOD == '' and AEBODSYS == ''"),
        ("AE", "AESTDTC.str.len() == 7"),
        ("AE", "AESTDTC.str.len() == 4"),
        ("AE", "AESTDY < 0"),
        ("AE", "EPOCH == 'FOLLOW-UP'"),
        ("AE", "AEREL == ''"),
        ("AE", "AETOXGR == '4'"),
        ("MH", "MHDECOD == ''"),
        ("CM", "CMDECOD == ''"),
        ("CM", "CMENDY < 0"),
        ("CM", "CMSTDY > 0"),
        ("CM", "CMSTDTC == '' and CMENRTPT == 'ONGOING'"),
        ("DA", "DASTAT == 'NOT DONE'"),
        ("DS", "DSDECOD == 'LOST TO FOLLOW-UP'"),
        ("DV", "DVDECOD == 'MISSED VISIT'"),
        ("LB", "LBSTRESC.str.startswith('<') and LBSTRESN.isna()"),
        ("LB", "VISIT == 'BASELINE' and LBSTAT == 'NOT DONE'"),
        ("LB", "VISIT.str.startswith('UNSCHEDULED')"),
        ("LB", "VISIT == 'EARLY TERMINATION'"),
        ("LB", "LBTESTCD == 'K' and LBSTRESN < 3"),
        ("LB", "LBTESTCD == 'K' and LBSTRESN > 6"),
        ("EG", "EGTESTCD == 'QTCFAG' and EGSTRESN > 500"),
        ("EG", "EGTESTCD == 'QTCFAG' and 480 < EGSTRESN <= 500"),
        ("PE", "PESTRESC == 'ABNORMAL' and VISIT == 'WEEK 24'"),
    ],
)
def test_holds_a_few_awkward_records(demo, name, condition):
    assert 0 < len(demo[name].query(condition, engine="python")) < len(demo[name]) / 2


def test_two_subjects_meet_hys_law_and_have_the_adverse_event(demo):
    lb = demo["LB"].query("LBDY > 1")
    peak = (
        (lb["LBSTRESN"] / lb["LBSTNRHI"]).groupby([lb["USUBJID"], lb["LBTESTCD"]]).max().unstack()
    )
    cases = peak.query("ALT >= 3 and BILI >= 2 and ALP < 2").index
    assert len(cases) == 2
    assert set(cases) == set(demo["AE"].query("AEDECOD == 'LIVER INJURY'")["USUBJID"])
    assert len(peak.query("ALT >= 3 and BILI < 2")) == 3
    assert len(peak.query("BILI >= 2 and ALP >= 2")) == 1


def test_benefit_and_harm_grow_with_the_dose(demo):
    arm = demo["DM"].set_index("USUBJID")["ARMCD"]
    vs = demo["VS"].query("VSTESTCD == 'SYSBP' and VISIT == 'WEEK 24'")
    pressure = vs["VSSTRESN"].groupby(vs["USUBJID"].map(arm)).mean()
    assert pressure["PBO"] > pressure["LOW"] > pressure["HIGH"]
    events = demo["AE"]["USUBJID"].map(arm).value_counts()
    assert events["PBO"] < events["LOW"] < events["HIGH"]


def test_the_vat_labels_every_variable_test_and_qualifier(demo, vat):
    labelled = set(vat.query("tlabel != ''")["vname"])
    for name, data in demo.items():
        assert set(data) - labelled == set(), name
        for variable in {f"{name}TESTCD", "QNAM"} & set(data) - {"IETESTCD"}:
            assert set(data[variable].unique()) - labelled == set(), name


def test_coded_values_are_in_their_codelists(demo, vat):
    codelists = vat.query("orvalue != ''").groupby("vname")["orvalue"].agg(set)
    for data in demo.values():
        for variable in codelists.index.intersection(data.columns):
            assert set(data[variable].unique()) - codelists[variable] <= {""}, variable


def test_windows_leave_no_gap_and_hold_their_visits(demo):
    windows = pd.read_csv(STUDY_CONFIG_DIR / "demo" / "windows.csv")
    assert list(windows["WINLO"]) == [2, *(windows["WINHI"][:-1] + 1)]
    planned = demo["TV"].query("VISITDY > 1")[["VISITNUM", "VISIT", "VISITDY"]]
    assert (
        windows[["AVISITN", "AVISIT", "AVISDY"]].to_numpy().tolist() == planned.to_numpy().tolist()
    )
    visits = demo["SV"].merge(windows, left_on="VISIT", right_on="AVISIT")
    assert visits["SVSTDY"].between(visits["WINLO"], visits["WINHI"].fillna(999)).all()


def test_the_seed_decides_the_data():
    def text(seed):
        return "".join(data.to_json() for data in demo_data(seed, 12).values())

    assert text(1) == text(1) != text(2)


def test_one_subject_gives_the_same_variables(demo):
    for name, data in demo_data(subjects=1).items():
        assert data.dtypes.equals(demo[name].dtypes), name


def test_no_subjects_is_an_error():
    with pytest.raises(MaksError, match="0 subjects"):
        demo_data(subjects=0)
