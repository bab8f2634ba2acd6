"""When each part of `where` acts on findings. The parts are the conditions joined by `and`.

The first case that applies to a part decides:

1. It names only what was measured, by whom and how, or the subject. It takes its records away
   before anything is derived, so the baseline meets it too.
2. It names only further collected variables, none of them a time or a result. A record that meets
   it is preferred as baseline, and only such a record can stand for a visit.
3. It names a collected variable. Only a record that meets it can stand for a visit.
4. It names only derived variables, and selects among the records as they were chosen.

Cases 2 and 3 only flag records, since a baseline must stay until the change is derived. The host
takes the records away afterwards. A var.DOMAIN.NAME counts as the variables that it comes from.
"""

from collections.abc import Collection, Container, Hashable, Sequence

import attrs
import pandas as pd

from maks._analysis.filters import fitted, flag
from maks._analysis.names import DomainNames, is_time_or_result
from maks._analysis.study_data import StudyData, selection_of, sources_of
from maks._input.expressions import Condition, all_of, conjuncts, variables_of


@attrs.frozen
class FilterParts:
    first: Sequence[Condition] = ()
    """Case 1."""
    on_circumstances: Sequence[Condition] = ()
    """Case 2."""
    on_time_or_result: Sequence[Condition] = ()
    """Case 3."""
    on_study_day: Sequence[Condition] = ()
    """Those of case 4 that name only ADY or UNSCHED. A record that fails them is never copied."""


def applied_first(run: StudyData, names: DomainNames, by: Sequence[str]) -> list[str]:
    """The variables of case 1."""
    own = [*names.series_variables, names.test_name, names.laboratory, names.fasting]
    first = [*own, *by, *map(str, run.subjects)]
    definitions = selection_of(run).study_subjects.definitions
    for name in definitions.names(names.domain):
        is_filtered = name in selection_of(run).scope.filtered
        if is_filtered and set(definitions.origins([name], names.domain)) <= set(first):
            first.append(name)
    return first


def filter_parts(run: StudyData, first: Collection[str], collected: Collection[str]) -> FilterParts:
    selection = selection_of(run)
    condition = selection.scope.condition
    early, on_circumstances, on_time_or_result, on_study_day = [], [], [], []
    for part in conjuncts(condition) if condition else []:
        named = variables_of(part)
        if all(name in first and name in collected for name in named):
            early.append(part)
            continue
        named = selection.study_subjects.definitions.origins(named, selection.domain)
        if all(name in collected and not is_time_or_result(name) for name in named):
            on_circumstances.append(part)
        elif any(name in collected and not _is_test_or_subject(run, name) for name in named):
            on_time_or_result.append(part)
        elif _names_only_the_day(run, named):
            on_study_day.append(part)
    return FilterParts(early, on_circumstances, on_time_or_result, on_study_day)


def _names_only_the_day(run: StudyData, names: Sequence[str]) -> bool:
    of_records = {name for name in names if not _is_test_or_subject(run, name)}
    return bool(of_records) and of_records <= {"ADY", "UNSCHED"}


def _is_test_or_subject(run: StudyData, name: str) -> bool:
    """Such a variable cannot tell the records of one visit apart."""
    return name in run.subjects or name[2:] in ("TESTCD", "TEST")


def answerable(parts: Sequence[Condition], variables: Container[Hashable]) -> list[Condition]:
    """The parts that name only these variables."""
    return [part for part in parts if all(name in variables for name in variables_of(part))]


def condition_for(run: StudyData, records: pd.DataFrame, parts: Sequence[Condition]) -> Condition:
    """The parts as one condition, in the types and spellings of these records."""
    sources, place = sources_of(run), selection_of(run).scope.where_place
    return fitted(sources, records, all_of(list(parts)), place)


def flagged(
    run: StudyData, records: pd.DataFrame, into: str, parts: Sequence[Condition]
) -> tuple[pd.DataFrame, str]:
    """The records with a flag for meeting the parts, and its name. Without parts, there is none."""
    if not parts:
        return records, ""
    return flag(sources_of(run), records, into, condition_for(run, records, parts)), into


def flag_selected(
    run: StudyData, records: pd.DataFrame, parts: FilterParts
) -> tuple[pd.DataFrame, str]:
    """Flag the records that may stand for a visit or for a worst grade: cases 2 and 3."""
    known = {str(name) for name in records} - {"ANL01FL"}
    selecting = answerable([*parts.on_circumstances, *parts.on_time_or_result], known)
    return flagged(run, records, "WHEREFL", selecting)
