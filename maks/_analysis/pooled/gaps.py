"""What one of the pooled studies lacks: a domain, a variable or a test.

Its subjects would count in N as if nothing had happened to them, so each gap is footnoted.
"""

from collections.abc import Collection, Iterable, Iterator

import pandas as pd

from maks._analysis.names import DomainNames, may_be_absent
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._input.domains.domain import Domain
from maks._input.domains.pooled_domain import PooledDomain
from maks._input.domains.pooled_study import PooledStudy
from maks.steps._values import column

# A variable that is empty throughout one study is lacking, if another study fills this share.
_USUALLY_FILLED = 0.5

_NO_DOMAIN = Footnote(
    "pool.no_domain",
    "Study {study} has no {domain} data, but its subjects are included in N (subjects: {n}).",
    "finding",
)
_NO_VARIABLE = Footnote(
    "pool.no_variable",
    "Study {study} has no data on {names}; its values are taken as missing.",
    "finding",
)
_NOT_SELECTABLE = Footnote(
    "pool.not_selectable",
    "Study {study} has no data on {names}, by which the subjects are selected.",
    "finding",
)


def no_domain(study: str, code: str, subjects: int) -> DataProblem:
    message = (
        f"The study {study} has no {code}, so its {subjects} subject(s) count in N with no "
        f"records. To leave them out, set subset = STUDYID ne '{study}'."
    )
    return DataProblem(message, None, _NO_DOMAIN, study=study, domain=code, n=subjects)


def no_variables(study: str, names: Collection[str]) -> Iterator[DataProblem]:
    if names:
        listed = ", ".join(sorted(names))
        message = (
            f"The study {study} has no values of {listed}, which another study has. They count as "
            "missing, and its subjects stay in N."
        )
        yield DataProblem(message, None, _NO_VARIABLE, study=study, names=listed)


def not_selectable(study: str, names: Collection[str]) -> Iterator[DataProblem]:
    if names:
        listed = ", ".join(sorted(names))
        message = (
            f"The study {study} has no values of {listed}, by which the subjects are selected. "
            "Add them, or define a population that names the study, as in "
            f"\"pop.NAME = … or STUDYID = '{study}'\"."
        )
        yield DataProblem(message, None, _NOT_SELECTABLE, study=study, names=listed)


def lacking(
    pooled: PooledDomain, study: PooledStudy, named: Collection[str], others: Iterable[str] = ()
) -> list[str]:
    """The variables and tests that other studies have in a domain, and this one has not.

    Of `others`, which are read only if they are there, those are left out that a study may well be
    without, such as a time point.
    """
    own = pooled.of_study.get(study)
    if own is not None and own.peek(["USUBJID"]).empty:
        return []
    wanted = [*named, *(name for name in others if not may_be_absent(name, pooled.code))]
    has_tests = DomainNames(pooled.code).test in pooled.variables
    found = []
    for name in dict.fromkeys(wanted):
        if name in ("STUDYID", "USUBJID"):
            continue
        if pooled.variable(name):
            if own is None or _lacks_variable(pooled, study, name):
                found.append(name)
        elif has_tests and name in pooled.tests and (own is None or name not in own.tests):
            found.append(name)
    return found


def _lacks_variable(pooled: PooledDomain, study: PooledStudy, name: str) -> bool:
    own = pooled.of_study[study]
    if pooled.stand_in(study, name) or _share_filled(own, name) > 0:
        return False
    most = max(_share_filled(domain, name) for domain in pooled.of_study.values())
    # An empty DTHFL only means that nobody died.
    return most >= _USUALLY_FILLED if own.variable(name) else most > 0


def _share_filled(domain: Domain, name: str) -> float:
    if name not in domain.variables:
        return 1.0 if name in domain.qualifiers else 0.0
    values = domain.peek([name])
    filled = values[name].notna() if values[name].dtype.kind == "f" else column(values, name) != ""
    return float(pd.Series(filled).mean()) if len(values) else 0.0
