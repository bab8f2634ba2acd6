"""The cases of `maks validate`, run as tests."""

from collections import Counter

import pytest

from maks._evidence.validation.case import judge
from maks._evidence.validation.cases import all_cases

CASES = all_cases()


@pytest.mark.parametrize("target", sorted({case.target for case in CASES}))
def test_cases_pass(target):
    verdicts = [judge(case) for case in CASES if case.target == target]
    wrong = [
        f"{v.case.id} ({v.case.given}): expected {v.case.expected}, got {v.actual}. {v.remark}"
        for v in verdicts
        if v.status != "pass"
    ]
    assert not wrong, "\n".join(wrong)


def test_ids_are_unique():
    assert [id for id, times in Counter(case.id for case in CASES).items() if times > 1] == []
