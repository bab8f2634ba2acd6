"""Applying a rule to each of the pooled studies by itself."""

from collections.abc import Callable

import pandas as pd

from maks._analysis.sources import Sources
from maks._input.domains.pooled_store import PooledStore
from maks.steps._assemble import stack_datasets
from maks.steps._select import select_values


def is_pooled(sources: Sources) -> bool:
    return isinstance(sources.store, PooledStore)


def study_key(sources: Sources, records: pd.DataFrame) -> list[str]:
    """STUDYID, if the records are those of pooled studies; else nothing."""
    return ["STUDYID"] if is_pooled(sources) and "STUDYID" in records else []


def in_each_study(
    sources: Sources, records: pd.DataFrame, rule: Callable[[pd.DataFrame], pd.DataFrame]
) -> pd.DataFrame:
    """The records after a rule that looks at all the records of a study."""
    if not study_key(sources, records) or records["STUDYID"].nunique() < 2:
        return rule(records)
    parts = []
    for studyid in sorted(records["STUDYID"].unique()):
        parts.append(rule(sources.step(select_values, records, "STUDYID", [studyid])))
    return sources.step(stack_datasets, parts)


def without_domain(sources: Sources, code: str) -> list[str]:
    """The STUDYIDs of the pooled studies that lack a domain."""
    store = sources.store
    if not isinstance(store, PooledStore):
        return []
    return [studyid for study in store.studies if not study.get(code) for studyid in study.ids]
