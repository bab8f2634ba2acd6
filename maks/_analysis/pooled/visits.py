"""One order for the visits of pooled studies, each of which numbers them in its own way."""

import math
import re
from collections.abc import Mapping, Sequence

import pandas as pd

from maks._analysis.each_study import study_key
from maks._analysis.study_data import StudyData, selection_of, sources_of
from maks._core.errors import MaksError, some
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks.steps._pooling import number_visits

# Visits of one name are at different times if their usual days differ by more than both of these.
_DAYS_APART = 7
_SHARE_APART = 0.25
_NUMBERS = ("VISITNUM", "AVISITN")

_OTHER_TIMES = Footnote(
    "pool.visit_times",
    "Visits of the same name are combined, though their timing differs among the studies: "
    "{visits}.",
    "finding",
)
_OTHER_NUMBERS = Footnote(
    "pool.visit_numbers",
    "The studies number their visits differently, so a visit number can mean different visits.",
    "finding",
)


def with_common_numbers(run: StudyData, records: pd.DataFrame) -> pd.DataFrame:
    """Visits are matched by name. AVISITN is made anew if the studies' numbers do not agree."""
    if not study_key(sources_of(run), records):
        return records
    later = records.loc[records["ABLFL"] != "Y", ["STUDYID", "AVISIT", "AVISITN", "ADY"]]
    usual = later.groupby(["STUDYID", "AVISIT"], as_index=False).median()
    if usual["STUDYID"].nunique() < 2:
        return records
    order = _common_order(usual)
    chosen = records.loc[records["ANL01FL"] == "Y", ["STUDYID", "AVISIT"]].drop_duplicates()
    scheduled = usual.merge(chosen)
    if _numbers_agree(scheduled, order):
        return records
    _guard_numbers(run)
    return run.step(number_visits, records, order)


def warn_of_visit_times(run: StudyData, at_visits: pd.DataFrame) -> None:
    """VISIT 3 may be week 2 in one study, and week 8 in another."""
    if not study_key(sources_of(run), at_visits):
        return
    later = at_visits.loc[at_visits["ABLFL"] != "Y", ["STUDYID", "AVISIT", "ADY"]]
    days = later.groupby(["AVISIT", "STUDYID"])["ADY"].median().dropna()
    described = {}
    for visit, by_study in days.groupby(level="AVISIT"):
        apart = by_study.max() - by_study.min()
        if apart > max(_DAYS_APART, _SHARE_APART * by_study.min()):
            each = by_study.droplevel("AVISIT").items()
            described[str(visit)] = " and ".join(f"day {day:.0f} in {name}" for name, day in each)
    if described:
        message = (
            "Visits of one name are combined, but are not at the same time in the studies: "
            f"{some(f'{visit} is at {days}' for visit, days in described.items())}. To combine "
            'visits by study day, set "windows".'
        )
        run.warn(DataProblem(message, None, _OTHER_TIMES, visits="; ".join(described)))


def _common_order(usual: pd.DataFrame) -> list[str]:
    """Each study's own order is kept. Where that leaves a choice, the earlier day comes first."""
    days = usual.groupby("AVISIT")["ADY"].median().fillna(math.inf).to_dict()
    waiting = []
    for _, visits in usual.sort_values(["AVISITN", "ADY", "AVISIT"]).groupby("STUDYID"):
        waiting.append(list(visits["AVISIT"]))
    order = []
    while waiting:
        order.append(_next_visit(waiting, days))
        waiting = [[visit for visit in visits if visit != order[-1]] for visits in waiting]
        waiting = [visits for visits in waiting if visits]
    return order


def _next_visit(waiting: Sequence[Sequence[str]], days: Mapping[object, float]) -> str:
    firsts = {visits[0] for visits in waiting}
    follows_another = {visit for visits in waiting for visit in visits[1:]}
    # Nothing is left if two studies have the same visits in opposite orders.
    return min(firsts - follows_another or firsts, key=lambda visit: (days[visit], visit))


def _numbers_agree(scheduled: pd.DataFrame, order: Sequence[str]) -> bool:
    """Whether each visit has one number, and the numbers rise in the common order."""
    if scheduled["AVISITN"].isna().all():
        return True
    numbers = scheduled.groupby("AVISIT")["AVISITN"]
    if (numbers.nunique(dropna=False) > 1).any():
        return False
    in_order = numbers.first().reindex([visit for visit in order if visit in numbers.groups])
    return bool(in_order.notna().all() and in_order.is_monotonic_increasing and in_order.is_unique)


def _guard_numbers(run: StudyData) -> None:
    why = "The pooled studies number their visits differently"
    if any(re.fullmatch(r"[-\d., ]+", visit) for visit in run.parameters.visits):
        raise MaksError(f"{why}, so visits cannot take a number. Give each visit's name.")
    named = {*selection_of(run).scope.filtered, *run.groups}
    if used := [name for name in _NUMBERS if name in named]:
        message = f"{why}, so {used[0]} does not mean the same in each. Use VISIT or AVISIT."
        run.warn(DataProblem(message, None, _OTHER_NUMBERS))
