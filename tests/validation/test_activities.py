"""The double programming of all reports; and that each other check can fail."""

import re

import attrs
import pandas as pd
import pytest

from maks._core.footnotes import Footnote, StatedFootnote
from maks._core.resources import STUDY_CONFIG_DIR
from maks._evidence.conformance.studies import demo_frames
from maks._evidence.conformance.sweep import run_in_memory
from maks._evidence.flow.steps import all_steps
from maks._evidence.flow.watch import SeenSteps, watching
from maks._evidence.validation import second
from maks._evidence.validation.double import differences
from maks._evidence.validation.examine import double_program, write_demo_data
from maks._evidence.validation.flow import report_flow, step_flow
from maks._evidence.validation.logs import counts_check, is_called_for
from maks._evidence.validation.reconciliation import reconcile
from maks._evidence.validation.shells import shell_check
from maks._host.log import log_text
from maks._host.plugins import installed_registry
from maks._host.study import Study

REPORTS = installed_registry().reports
OURS = [name for name, owner in installed_registry().owners.items() if owner.tier == "global"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return Study(STUDY_CONFIG_DIR / "demo", data=write_demo_data(tmp_path_factory.mktemp("sdtm")))


@pytest.fixture(scope="module")
def table(study):
    return run_in_memory(study, "dv")


@pytest.fixture(scope="module")
def listing(study):
    return run_in_memory(study, "dv_listing")


def with_first_table(display, **changes):
    return attrs.evolve(
        display, parts=(attrs.evolve(display.parts[0], **changes), *display.parts[1:])
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in OURS if REPORTS[name].kind != "listing"])
def test_second_implementation_agrees(study, name):
    assert {(check.status, check.remark) for check in double_program(name, study)} == {("pass", "")}


def test_each_setting_of_the_analysis_plan_is_double_programmed():
    settings = """var. var.AE. var.VS. column. columns subset safety_arm periods aperiod alpha
        period_baseline cutoff on_treatment_days visits min_n add_visits impute new_only"""
    calls = [options for _, options in second.calls()]
    used = {re.sub(r"(?<=\.)\w+$", "", name) for options in calls for name in options}
    assert set(settings.split()) <= used
    assert {options.get("impute") for options in calls} >= {"locf", "bocf", "wocf"}
    assert any(";" in options.get("data", "") for options in calls)


def test_differences_are_found_in_both_directions():
    results = pd.DataFrame({"ARMCD": ["A", "B"], "stat": "n", "value": [1.0, 2.0]})
    assert differences(results, results[::-1]) == []
    assert differences(results, results.head(1)) == [
        "ARMCD=B, stat=n: expected 2, found no result."
    ]
    assert differences(results.head(1), results) == [
        "ARMCD=B, stat=n: expected no result, found 2."
    ]
    assert len(differences(results, results.iloc[[0, 1, 1]])) == 1
    assert len(differences(results, results.assign(value=[1, 2.000001]))) == 1
    assert len(differences(results, results.assign(value=[1, float("nan")]))) == 1
    assert differences(results, results.assign(SEX="F"))
    assert differences(results.head(0), results.head(0))


def test_listing_is_read_from_its_pages(listing):
    def status(display):
        return reconcile(
            "dv_listing", attrs.evolve(listing, display=display), demo_frames(), True
        ).status

    first, *others = listing.display.parts[0].rows
    misdated = first._replace(cells=(first.cells[0], "1999-01-01", *first.cells[2:]))
    assert status(listing.display) == "pass"
    assert status(with_first_table(listing.display, rows=(misdated, *others))) == "fail"
    assert status(with_first_table(listing.display, rows=(first, first, *others))) == "fail"
    assert status(with_first_table(listing.display, caption=("Planned Arm: Other",))) == "fail"


def test_counts_are_held_against_their_records(table):
    wrong = attrs.evolve(table, results=table.results.assign(value=table.results["value"] + 1))
    assert [reconcile("dv", p, demo_frames(), True).status for p in (table, wrong)] == [
        "pass",
        "fail",
    ]


def test_only_the_demos_own_faults_may_be_warned_of():
    frames = demo_frames()
    uncoded = frames["AE"].query("AEDECOD == ''")["USUBJID"].iloc[0]
    warning = "1 record(s) have no {}, and are counted as uncoded: subject {}.".format
    assert is_called_for(warning("AEDECOD", uncoded), frames)
    assert not is_called_for(warning("AEDECOD", "DEMO-999-001"), frames)
    assert not is_called_for(warning("AETERM", uncoded), frames)
    assert not is_called_for("Mean of empty slice", frames)


def test_record_counts_must_chain(table):
    frames, log = demo_frames(), log_text(table)
    assert counts_check("dv", table, log, frames).status == "pass"
    assert (
        "takes in 199" in counts_check("dv", table, log.replace("200 in", "199 in"), frames).remark
    )
    longer = frames | {"DV": pd.concat([frames["DV"]] * 2)}
    assert "records of dv.xpt" in counts_check("dv", table, log, longer).remark


def test_output_must_match_its_shell(study, table):
    output, shell = table.display, run_in_memory(study, "dv", shell=True)
    columns = output.parts[0].columns
    assert shell_check("dv", table, shell, "fail").status == "pass"
    for wrong in (
        attrs.evolve(output, titles=("Another title",)),
        attrs.evolve(output, population="Population: Others"),
        attrs.evolve(output, footnotes=output.footnotes[1:]),
        attrs.evolve(output, footnotes=(*output.footnotes, "Another rule.")),
        with_first_table(output, columns=columns[:-1]),
        with_first_table(output, columns=(*columns, columns[-1])),
        with_first_table(output, columns=columns[::-1]),
    ):
        assert shell_check("dv", attrs.evolve(table, display=wrong), shell, "fail").status == "fail"


@pytest.mark.parametrize(("kind", "status"), [("rule", "fail"), ("finding", "pass")])
def test_the_declaration_of_a_footnote_says_whether_a_shell_may_lack_it(study, table, kind, status):
    stated = StatedFootnote(Footnote("own.note", "Any words.", kind), "Any words.")
    display = attrs.evolve(table.display, footnotes=(*table.display.footnotes, stated.worded))
    output = attrs.evolve(table, display=display, footnotes=(*table.footnotes, stated))
    shell = run_in_memory(study, "dv", shell=True)
    assert shell_check("dv", output, shell, "fail").status == status


def test_a_step_that_ran_outside_the_record_is_seen(table):
    steps = all_steps(installed_registry())
    assert report_flow(table, SeenSteps({"count_subjects"}), steps, "fail").status == "pass"
    check = report_flow(table, SeenSteps({"count_subjects", "gen_stats"}), steps, "fail")
    assert (check.status, check.remark) == ("fail", "gen_stats ran outside run.step.")


def test_calls_between_steps_are_seen():
    steps = all_steps(installed_registry())
    step = steps["count_categories"]
    records = pd.DataFrame({"USUBJID": ["1"], "ARMCD": "A", "TEST": "ALT", "CAT": "HIGH"})
    sizes = pd.DataFrame({"ARMCD": ["A"], "stat": "denom", "value": 1.0})
    with watching(steps) as seen:
        step.spec.body(records, sizes, "CAT", ["TEST"])
    assert seen.outermost == {"count_categories"}
    assert seen.called == {"count_categories": {"count_levels"}, "count_levels": set()}
    called = seen.called[step.name]
    assert step_flow(step, called).status == "pass"
    assert step_flow(attrs.evolve(step, calls=()), called).status == "fail"
    assert step_flow(attrs.evolve(step, calls=(), tier="analysis"), called).status == "warn"
