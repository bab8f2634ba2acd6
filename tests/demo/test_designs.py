"""The cross-over and the extension have the cases that an analysis by period must get right."""

import pandas as pd
import pytest

from maks import MaksError
from maks._tools.delivery.demo import open_demo_study
from maks._tools.demo import demo_data


def spans(study, epoch):
    """The first and last day of dosing in an epoch, by subject."""
    ex = study["EX"].query("EPOCH == @epoch").groupby("USUBJID")
    return pd.DataFrame({"first": ex["EXSTDY"].min(), "last": ex["EXENDY"].max()})


def test_the_crossover_loses_subjects_in_the_first_period_and_in_the_washout(crossover):
    stops = crossover["DS"].query("DSCAT == 'DISPOSITION EVENT' and DSDECOD != 'COMPLETED'")
    second = spans(crossover, "TREATMENT 2")
    lost = set(spans(crossover, "TREATMENT 1").index) - set(second.index)
    in_first = set(stops.query("EPOCH == 'TREATMENT 1'")["USUBJID"])
    in_washout = set(stops.query("EPOCH == 'WASHOUT'")["USUBJID"])
    assert in_first and in_washout
    assert in_first | in_washout == lost


def test_the_washout_has_events_and_ends_with_a_baseline(crossover):
    first, second = spans(crossover, "TREATMENT 1"), spans(crossover, "TREATMENT 2")
    assert (second["first"] - first["last"]).min() > 7
    ae = crossover["AE"]
    after_first = ae["AESTDY"] > ae["USUBJID"].map(first["last"])
    before_second = ae["AESTDY"] < ae["USUBJID"].map(second["first"])
    assert set(ae["AESER"][after_first & before_second]) == {"Y", "N"}
    baselines = crossover["VS"].query("VISIT == 'PERIOD 2 BASELINE' and VSTESTCD == 'SYSBP'")
    assert baselines.set_index("USUBJID")["VSDY"].to_dict() == second["first"].to_dict()


def test_the_last_controlled_visit_is_on_the_day_of_the_first_open_label_dose(extension):
    entered = spans(extension, "OPEN LABEL TREATMENT")
    visits = extension["SV"].query("VISIT == 'WEEK 24'").set_index("USUBJID").loc[entered.index]
    assert list(visits["SVSTDY"]) == list(entered["first"])
    assert set(visits["EPOCH"]) == {"BLINDED TREATMENT"}
    doses = extension["EX"].query("EPOCH == 'OPEN LABEL TREATMENT'").groupby("USUBJID")["EXSTDTC"]
    for name in ("LB", "EG"):
        assert "EPOCH" not in extension[name]
        taken = extension[name].query("VISIT == 'WEEK 24'").groupby("USUBJID")[f"{name}DTC"].max()
        assert (taken[entered.index] < doses.min()).all()


def test_some_who_complete_the_controlled_period_do_not_enter_the_extension(extension):
    completers = extension["DS"].query("EPOCH == 'BLINDED TREATMENT' and DSDECOD == 'COMPLETED'")
    assert set(spans(extension, "OPEN LABEL TREATMENT").index) < set(completers["USUBJID"])


@pytest.mark.parametrize("epoch", ["BLINDED TREATMENT", "OPEN LABEL TREATMENT"])
def test_each_part_of_the_extension_has_deaths_and_liver_cases(extension, epoch):
    ae = extension["AE"].query("EPOCH == @epoch")
    assert (ae["AEOUT"] == "FATAL").sum() == 2
    assert {"LIVER INJURY", "BILE DUCT STONE"} <= set(ae.query("AESER == 'Y'")["AEDECOD"])


def test_each_death_has_its_cause(extension):
    fatal = extension["AE"].query("AEOUT == 'FATAL'")[["USUBJID", "AEDECOD"]]
    causes = extension["DD"][["USUBJID", "DDSTRESC"]]
    assert causes.to_numpy().tolist() == fatal.to_numpy().tolist()


def test_events_of_one_sex_are_in_that_sex(extension):
    ae = extension["AE"].merge(extension["DM"], on="USUBJID")
    assert set(ae.query("AEDECOD == 'ERECTION PROBLEMS'")["SEX"]) == {"M"}
    assert set(ae.query("AEDECOD == 'VAGINAL BLEEDING'")["SEX"]) == {"F"}


def test_an_unknown_design_is_refused():
    with pytest.raises(MaksError, match="Use parallel, crossover, extension"):
        demo_data(design="factorial")


def test_a_demo_is_not_written_over_one_of_another_design(tmp_path):
    open_demo_study(tmp_path, 8, "crossover")
    with pytest.raises(MaksError, match="already has the demo of the crossover design"):
        open_demo_study(tmp_path, 8, "extension")
