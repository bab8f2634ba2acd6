"""The cases of `maks validate`, run as tests."""

from collections import Counter

import pytest

from maks._evidence.flow.steps import all_steps
from maks._evidence.flow.watch import watching
from maks._evidence.validation.case import judge
from maks._evidence.validation.cases import all_cases
from maks._host.plugins import installed_registry

CASES = all_cases()
STEPS = all_steps(installed_registry())
TARGETS = sorted({case.target for case in CASES})


@pytest.mark.slow
@pytest.mark.parametrize("target", TARGETS)
def test_cases_pass(target):
    assert_cases_pass(target)


@pytest.mark.parametrize("target", [t for t in TARGETS if t in STEPS and STEPS[t].calls])
def test_a_step_calls_just_what_it_declares(target):
    """A step that declares no calls is watched by the validation and by the trial runs."""
    with watching(STEPS) as seen:
        assert_cases_pass(target)
    assert seen.called[target] == set(STEPS[target].calls)


def assert_cases_pass(target):
    verdicts = [judge(case) for case in CASES if case.target == target]
    wrong = [
        f"{v.case.id} ({v.case.given}): expected {v.case.expected}, got {v.actual}. {v.remark}"
        for v in verdicts
        if v.status != "pass"
    ]
    assert not wrong, "\n".join(wrong)


def test_a_case_warns_each_time_that_it_is_run():
    case = next(case for case in CASES if case.target == "dv" and case.warns)
    assert [judge(case).status, judge(case).status] == ["pass", "pass"]


def test_ids_are_unique():
    assert [id for id, times in Counter(case.id for case in CASES).items() if times > 1] == []
