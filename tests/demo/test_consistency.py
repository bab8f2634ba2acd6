"""The demo's domains agree with each other, whatever the seed."""

import re

import numpy as np
import pandas as pd

# By STUDYID: the deaths, and the daily dose in each period of each arm.
DEATHS = {"MAKS-DEMO": 3, "MAKS-CROSS": 1, "MAKS-EXT": 5}
DOSES = {
    "MAKS-DEMO": {"PBO": [0], "LOW": [50], "HIGH": [100]},
    "MAKS-CROSS": {"AB": [100, 0], "BA": [0, 100]},
    "MAKS-EXT": {"PBO": [0, 100], "LOW": [50, 50], "HIGH": [100, 100]},
}


def studyid(study):
    return study["DM"]["STUDYID"][0]


def with_dm(study, name, *variables):
    return study[name].merge(study["DM"][["USUBJID", *variables]], on="USUBJID")


def days(dtc):
    """Complete dates as day numbers; NaN for the others."""
    dates = pd.to_datetime(dtc.str[:10], format="%Y-%m-%d", errors="coerce")
    return (dates - pd.Timestamp("2000-01-01")).dt.days


def subjects(data, condition):
    return set(data.query(condition)["USUBJID"])


def in_last_period(study):
    if studyid(study) == "MAKS-DEMO":
        return set(study["DM"]["USUBJID"])
    return subjects(study["EX"], "EPOCH in ['TREATMENT 2', 'OPEN LABEL TREATMENT']")


def dated(study):
    for name, data in study.items():
        for variable in data:
            if re.fullmatch(f"{name}(ST|EN)?DTC", variable):
                yield name, variable


def test_frames_follow_the_conventions_and_fit_xpt_5(study):
    for name, data in study.items():
        assert data.index.equals(pd.RangeIndex(len(data))), name
        assert set(data["STUDYID"]) == {studyid(study)}
        for variable, values in data.items():
            assert re.fullmatch(r"[A-Z][A-Z0-9]{0,7}", variable)
            if values.dtype != "float64":
                assert values.dtype == "str", variable
                assert not values.isna().any(), variable
                texts = values.unique()
                assert all(t.isascii() and len(t) <= 200 and t == t.strip() for t in texts), (
                    variable
                )


def test_records_have_a_subject_and_a_unique_key(study):
    assert study["DM"]["USUBJID"].is_unique
    for name, data in study.items():
        if "USUBJID" in data:
            assert set(data["USUBJID"].unique()) <= set(study["DM"]["USUBJID"]), name
            assert data["USUBJID"].is_monotonic_increasing, name
            if f"{name}SEQ" in data:
                assert not data.duplicated(["USUBJID", f"{name}SEQ"]).any(), name


def test_study_days_count_from_the_first_dose_with_no_day_0(study):
    for name, variable in dated(study):
        if (study_day := variable.removesuffix("DTC") + "DY") in study[name]:
            data = study[name] if name == "DM" else with_dm(study, name, "RFSTDTC")
            elapsed = days(data[variable]) - days(data["RFSTDTC"])
            np.testing.assert_array_equal(data[study_day], elapsed + (elapsed >= 0), study_day)


def test_nothing_is_dated_after_the_end_of_participation_or_ends_before_it_starts(study):
    for name, variable in dated(study):
        data = study[name] if name == "DM" else with_dm(study, name, "RFPENDTC")
        assert (data[variable].str[:10] <= data["RFPENDTC"]).all(), variable
        if variable.endswith("ENDTC"):
            ended = data[data[variable] != ""]
            assert (ended[f"{name}STDTC"] <= ended[variable]).all(), variable


def test_deaths_agree_in_dm_ds_and_ae(study):
    dead = study["DM"].query("DTHFL == 'Y'")
    expected = dead[["USUBJID", "DTHDTC"]].to_numpy().tolist()
    ds = study["DS"].query("DSDECOD == 'DEATH' and DSSCAT == 'STUDY PARTICIPATION'")
    assert len(expected) == DEATHS[studyid(study)]
    assert dead["DTHDTC"].equals(dead["RFPENDTC"])
    assert ds[["USUBJID", "DSSTDTC"]].to_numpy().tolist() == expected
    for fatal in ("AEOUT == 'FATAL'", "AESDTH == 'Y'", "AETOXGR == '5'"):
        assert study["AE"].query(fatal)[["USUBJID", "AEENDTC"]].to_numpy().tolist() == expected


def test_each_subject_ends_the_study_once_and_the_treatment_of_each_period_once(study):
    dm, ds = study["DM"], study["DS"]
    ends = ds.query("DSSCAT == 'STUDY PARTICIPATION'")
    assert list(ends["USUBJID"]) == list(dm["USUBJID"])
    assert list(ends["DSSTDTC"]) == list(dm["RFPENDTC"])
    periods = study["EX"][["USUBJID", "EPOCH"]].drop_duplicates()
    assert list(periods["USUBJID"].unique()) == list(dm.query("RFXSTDTC != ''")["USUBJID"])
    ends = ds.query("DSSCAT == 'STUDY TREATMENT'")[["USUBJID", "EPOCH"]]
    assert ends.to_numpy().tolist() == periods.to_numpy().tolist()


def test_screen_failures_have_no_arm_and_an_unmet_criterion(study):
    failed = subjects(study["DS"], "DSDECOD == 'SCREEN FAILURE'")
    assert failed == subjects(study["DM"], "ARMCD == ''")
    assert failed == subjects(study["DM"], "ARMNRS == 'SCREEN FAILURE'")
    ineligible = subjects(study["DV"], "DVDECOD == 'ENTRY CRITERIA NOT MET'")
    assert failed | ineligible == set(study["IE"]["USUBJID"])
    assert set(study["IE"]["IETESTCD"]) <= set(study["TI"]["IETESTCD"])


def test_population_flags_follow_from_the_data(study):
    def flagged(name):
        return subjects(study["SUPPDM"], f"QNAM == '{name}' and QVAL == 'Y'")

    ds = study["DS"]
    assert flagged("ITT") == subjects(ds, "DSDECOD == 'RANDOMIZED'")
    assert flagged("SAFETY") == set(study["EX"]["USUBJID"])
    assert flagged("EFFICACY") == subjects(study["VS"], "VSTESTCD == 'SYSBP' and VSDY > 1")
    completed = "DSDECOD == 'COMPLETED' and DSSCAT == "
    assert flagged("COMPLT") == subjects(ds, completed + "'STUDY PARTICIPATION'")
    major = subjects(study["DV"], "DVCAT == 'MAJOR'")
    stopped = subjects(
        ds, "DSDECOD != 'COMPLETED' and DSSCAT in ['STUDY TREATMENT', 'STUDY PERIOD']"
    )
    assert flagged("PPROT") == subjects(ds, completed + "'STUDY TREATMENT'") - major - stopped


def test_exposure_spans_the_dosing_dates_at_the_actual_arms_dose(study):
    ex = with_dm(study, "EX", "RFXSTDTC", "RFXENDTC", "ACTARMCD")
    first, last = ex.groupby("USUBJID").first(), ex.groupby("USUBJID").last()
    assert (first["EXSTDTC"] == first["RFXSTDTC"]).all()
    assert (last["EXENDTC"] == last["RFXENDTC"]).all()
    for _, periods in ex.drop_duplicates(["USUBJID", "EPOCH"]).groupby("USUBJID"):
        planned = DOSES[studyid(study)][periods["ACTARMCD"].iloc[0]]
        assert list(periods["EXDOSE"]) == planned[: len(periods)]


def test_actions_on_adverse_events_show_in_ds_and_ex(study):
    ae, ex = study["AE"], study["EX"]
    stopped = subjects(study["DS"], "DSDECOD == 'ADVERSE EVENT' and DSSCAT == 'STUDY TREATMENT'")
    assert subjects(ae, "AEACN == 'DRUG WITHDRAWN'") == stopped != set()
    reduced = subjects(ex, "EXADJ != ''")
    assert subjects(ae, "AEACN == 'DOSE REDUCED'") == reduced != set()
    gap = ex["EXSTDY"] - ex.groupby(["USUBJID", "EPOCH"])["EXENDY"].shift() - 1
    assert gap.min() == 0
    assert subjects(ae, "AEACN == 'DRUG INTERRUPTED'") == set(ex["USUBJID"][gap > 0]) != set()


def test_no_more_tablets_are_taken_than_prescribed(study):
    ex = study["EX"]
    prescribed = (ex["EXENDY"] - ex["EXSTDY"] + 1).groupby(ex["USUBJID"]).sum()
    bottles = study["DA"].pivot(index=["USUBJID", "DAREFID"], columns="DATESTCD", values="DASTRESN")
    assert bottles["RETAMT"].min() >= 0
    taken = (bottles["DISPAMT"] - bottles["RETAMT"]).groupby("USUBJID").sum(skipna=False)
    assert (taken / prescribed).dropna().between(0.5, 1).all()


def test_an_event_is_serious_when_it_meets_a_criterion_and_resolved_when_it_ends(study):
    ae = study["AE"]
    criteria = ae[["AESCONG", "AESDISAB", "AESDTH", "AESHOSP", "AESLIFE", "AESMIE"]]
    assert (ae["AESER"] == "Y").equals((criteria == "Y").any(axis=1))
    assert ae["AEOUT"].str.match("RECOVERED|FATAL").equals(ae["AEENDTC"] != "")


def test_the_emergence_flag_is_on_every_event_and_fits_complete_dates(study):
    flags = study["SUPPAE"].query("QNAM == 'AETRTEM'")
    flags = flags.assign(AESEQ=flags["IDVARVAL"].astype(float))
    ae = study["AE"].merge(flags, on=["USUBJID", "AESEQ"], validate="1:1")
    assert len(ae) == len(flags) == len(study["AE"])
    ae = ae.dropna(subset="AESTDY")
    assert (ae["QVAL"] == "Y").equals(ae["AESTDY"] >= 1)


def test_findings_are_from_visits_that_took_place_in_order(study):
    sv = study["SV"]
    assert (sv.groupby("USUBJID")["VISITNUM"].diff().dropna() > 0).all()
    assert (days(sv["SVSTDTC"]).groupby(sv["USUBJID"]).diff().dropna() > 0).all()
    planned = sv[~sv["VISIT"].str.startswith("UNSCHEDULED")]
    planned = planned.merge(study["TV"], on=["VISITNUM", "VISIT"], how="left", indicator=True)
    assert (planned["_merge"] == "both").all()
    # The follow-up of a subject who does not enter the second period has no planned day.
    early = (planned["VISIT"] == "FOLLOW-UP") & ~planned["USUBJID"].isin(in_last_period(study))
    assert planned["VISITDY_x"][~early].equals(planned["VISITDY_y"][~early])
    for name in ("LB", "VS", "EG", "PE", "QS"):
        data = study[name].merge(sv, on=["USUBJID", "VISITNUM", "VISIT"], how="left")
        assert (data[f"{name}DTC"].str[:10] == data["SVSTDTC"]).all(), name


def test_baseline_is_the_last_result_up_to_the_first_dose(study):
    for name in ("LB", "VS", "EG", "PE", "QS"):
        before = study[name].query(f"{name}DY <= 1 and {name}STRESC != ''")
        last = before.groupby(["USUBJID", f"{name}TESTCD"])[f"{name}DY"].idxmax()
        assert sorted(last) == list(study[name].query(f"{name}BLFL == 'Y'").index), name


def test_laboratory_results_fit_their_flags_and_each_other(study):
    lb = study["LB"].dropna(subset="LBSTRESN")
    assert lb["LBSTRESC"].astype(float).equals(lb["LBSTRESN"])
    assert (lb["LBNRIND"] == "LOW").equals(lb["LBSTRESN"] < lb["LBSTNRLO"])
    assert (lb["LBNRIND"] == "HIGH").equals(lb["LBSTRESN"] > lb["LBSTNRHI"])
    wide = lb.pivot(index=["USUBJID", "VISIT"], columns="LBTESTCD", values="LBSTRESN")
    assert (wide["NEUT"] / wide["WBC"]).max() < 1


def test_qtcf_is_fridericias(study):
    eg = study["EG"].pivot(index=["USUBJID", "VISIT"], columns="EGTESTCD", values="EGSTRESN")
    np.testing.assert_allclose(eg["QTCFAG"], eg["QTAG"] / np.cbrt(eg["RRAG"] / 1000), atol=0.5)
