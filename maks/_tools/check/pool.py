"""How the pooled studies differ from each other."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping

from maks._analysis.pooled import clashes, gaps
from maks._analysis.pooled.review import clashes_in
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.errors import MaksError
from maks._core.record import Recorder
from maks._host.workspace import Workspace
from maks._input.domains.domain import Domain
from maks._input.domains.pooled_domain import PooledDomain
from maks._input.domains.pooled_store import PooledStore
from maks._tools.check.finding import Finding, Severity


def check_pool(workspace: Workspace, domains: Mapping[str, Domain]) -> Iterator[Finding]:
    store = workspace.store
    if not isinstance(store, PooledStore):
        return
    sources = Sources(store, workspace.vat, Recorder(workspace.cache))
    for domain in domains.values():
        if isinstance(domain, PooledDomain) and "USUBJID" in domain.variables:
            # Why a domain cannot be read has been reported.
            with contextlib.suppress(MaksError):
                yield from _check_domain(sources, store, domain)


def _check_domain(sources: Sources, store: PooledStore, domain: PooledDomain) -> Iterator[Finding]:
    def as_findings(severity: Severity, messages: Iterable[str]) -> list[Finding]:
        return [Finding(severity, domain.code, message) for message in messages]

    names = domain.names()
    for study in store.studies:
        name = store.name_of(study)
        if study in domain.of_study:
            # Studies seldom collect the same variables. An output warns of those that it needs.
            lacking = gaps.lacking(domain, study, list(domain.tests), names)
            yield from as_findings("note", gaps.no_variables(name, lacking))
        else:
            problem = gaps.no_domain(name, domain.code, len(study.subjects))
            yield from as_findings("warning", [problem])
    yield from as_findings("warning", clashes_in(sources, store, domain, store.studies, names))
    if domain.code == "DM":
        everyone = Subjects(sources, {}).everyone
        yield from as_findings("warning", clashes.of_arms(everyone, "ARMCD"))
        yield from as_findings("warning", clashes.of_subjects(everyone, ["AGE"]))
        yield from as_findings("note", clashes.of_subjects(everyone, ["SITEID"]))
