"""Going through a study, domain by domain."""

import contextlib
import re
from collections.abc import Iterable, Iterator

import pandas as pd

from maks._analysis.arms import name_clash
from maks._analysis.identifiers import shared_test_codes
from maks._analysis.several_values import warn_of_values_not_given
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.errors import MaksError, MissingDataError, some
from maks._core.record import Recorder
from maks._host.workspace import Workspace
from maks._input.domains.domain import Domain
from maks._tools.check import records
from maks._tools.check.columns import check_columns
from maks._tools.check.cutoff import check_cutoff
from maks._tools.check.fate import check_fate
from maks._tools.check.files import unread_files
from maks._tools.check.finding import Finding, Severity
from maks._tools.check.implausible import implausible_values
from maks._tools.check.periods import check_periods
from maks._tools.check.pool import check_pool
from maks._tools.check.studyvat import check_studyvat
from maks._tools.check.subjects import (
    dosed_but_not_treated,
    rows_that_are_no_subjects,
    subjects_written_twice,
)
from maks._tools.check.typed_names import check_typed_names, own_tables
from maks._tools.check.variables import check_variables
from maks._tools.check.visit_settings import check_visit_settings
from maks._tools.derive import derive_domain
from maks.steps._arms import ARM_NAMES
from maks.steps._subjects import check_subjects

SEVERITIES: dict[Severity, str] = {
    "error": "Errors: outputs that need these data cannot be made",
    "warning": "Warnings: outputs are made, but these affect their numbers",
    "note": "Notes",
}
_DERIVED_FOR_TABLES = ("LB", "VS", "EG", "QS")
_SAID_FOR_THE_DOMAIN = ("not in DM", "not a possible date", "SUPP--")
_TRIAL_DESIGN = ("TA", "TD", "TE", "TI", "TM", "TS", "TV")


def check_study(workspace: Workspace) -> list[Finding]:
    """All findings, the most severe first."""
    store = workspace.store
    other_codes = sorted({name[:2] for name in store.datasets if len(name) <= 4} - {"DM"})
    found = [Finding("warning", "", problem) for problem in workspace.registry.problems]
    subjects: set[str] = set()
    for code in ("DM", *other_codes):
        try:
            # extend keeps the findings that come before an error.
            found.extend(_check_domain(workspace, code, subjects))
        except MaksError as error:
            found.append(Finding("error", code, str(error)))
    found += check_fate(workspace, found)
    # Why DM or EX cannot be read has been reported.
    with contextlib.suppress(MaksError):
        found.extend(check_periods(workspace))
    found += _qualifiers_without_parent(store.datasets, ["DM", *other_codes])
    found += unread_files(workspace, own_tables(workspace))
    domains = _readable_domains(workspace, ["DM", *other_codes])
    found += check_pool(workspace, domains)
    found += check_studyvat(workspace, domains)
    found += check_variables(workspace, domains)
    found += check_typed_names(workspace, domains)
    found += check_cutoff(workspace)
    found += check_columns(workspace)
    found += check_visit_settings(workspace, domains)
    _, define_problem = store.define
    if define_problem:
        found.append(Finding("warning", "", define_problem))
    found = _without_repeats(found)
    return sorted(found, key=lambda finding: list(SEVERITIES).index(finding.severity))


def _readable_domains(workspace: Workspace, codes: list[str]) -> dict[str, Domain]:
    domains = {}
    for code in codes:
        # Why one cannot be read has been reported.
        with contextlib.suppress(MaksError):
            domain = workspace.store.get(code)
            if domain and (domain.names() or domain.tests):
                domains[code] = domain
    return domains


def _qualifiers_without_parent(datasets: Iterable[str], codes: list[str]) -> Iterator[Finding]:
    for name in datasets:
        match = re.fullmatch(r"SUPP([A-Z]{2})\w{0,2}", name)
        # SUPPQUAL is for all domains.
        if match and match[1] != "QU" and match[1] not in codes:
            yield Finding("warning", name, f"There is no {match[1]}, so no row is matched.")


def _without_repeats(found: list[Finding]) -> list[Finding]:
    """A fault of DM or of a setting stops the derivation of every domain, but is reported once."""
    of_settings = {finding.message for finding in found if not finding.domain}
    found = [each for each in found if not each.domain or each.message not in of_settings]
    of_dm = {finding.message for finding in found if finding.domain == "DM"}
    kept = []
    for finding in dict.fromkeys(found):
        repeats_dm = finding.domain != "DM" and finding.message in of_dm
        if not (repeats_dm and finding.severity == "error"):
            kept.append(finding)
    return kept


def _check_domain(workspace: Workspace, code: str, subjects: set[str]) -> Iterator[Finding]:
    """The check of DM fills `subjects`, and so must come first."""

    def as_findings(severity: Severity, messages: Iterable[str]) -> list[Finding]:
        return [Finding(severity, code, message) for message in messages]

    sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
    domain = sources.require(code) if code == "DM" else sources.get(code)
    if domain is None:
        return
    if "USUBJID" not in domain.variables:
        if _is_about_subjects(workspace, domain):
            raise MissingDataError(f"{code} has no variable USUBJID.")
        return
    df = sources.load(code, domain.names())
    if not _is_about_subjects(workspace, domain):
        # A record of a device, or a comment on the study, need not have a subject.
        df = df[df["USUBJID"] != ""]
        sources.warnings[:] = [text for text in sources.warnings if 'USUBJID ""' not in text]
    for name in map(str, df):
        warn_of_values_not_given(sources, df, name)
    yield from as_findings("warning", shared_test_codes(domain, df))
    merging = [message for call in sources.recorder.calls.values() for message in call.warnings]
    yield from as_findings("warning", [*sources.warnings, *merging])
    if code == "DM":
        subjects.update(df["USUBJID"])
    elif subjects:
        yield from as_findings("warning", records.subjects_not_in_dm(df, subjects))
    yield from as_findings("warning", records.missing_variables(code, df))
    yield from as_findings("warning", records.duplicate_keys(code, df))
    yield from as_findings("warning", records.wrong_dates(df))
    yield from as_findings("warning", records.uncoded_terms(code, df))
    yield from as_findings("note", records.unknown_values(code, df, workspace.vat))
    yield from implausible_values(code, df)
    if code == "DM":
        yield from as_findings("warning", rows_that_are_no_subjects(df))
        yield from as_findings("warning", subjects_written_twice(df))
        check_subjects(df)
        yield from _check_arms(workspace)
        yield from _check_dosing(workspace)
    elif code in _DERIVED_FOR_TABLES and subjects:
        yield from _check_derivation(workspace, code)


def _is_about_subjects(workspace: Workspace, domain: Domain) -> bool:
    """Whether each record must have a subject. Those of trial design and devices have none."""
    if domain.code in _TRIAL_DESIGN:
        return False
    return workspace.vat.is_standard(domain.code) or "SUBJID" in domain.variables


def _check_arms(workspace: Workspace) -> Iterator[Finding]:
    sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
    subjects = Subjects(sources, {})
    everyone = subjects.everyone
    colvar = str(workspace.settings.defaults.get("colvar", "ARMCD")).upper()
    for code in ARM_NAMES:
        if clash := name_clash(everyone, code, workspace.vat):
            yield Finding("error" if code == colvar else "note", "DM", clash)
    subjects.population("ASSIGNED")
    for message in [*sources.warnings, *dosed_but_not_treated(everyone)]:
        yield Finding("warning", "DM", message)


def _check_dosing(workspace: Workspace) -> Iterator[Finding]:
    """The doubts about the first and the last dose, but for those that a domain's check gives."""
    sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
    subjects = Subjects(sources, {})
    everyone = subjects.everyone
    sources.warnings.clear()
    subjects.doses.warn_of_first()
    subjects.doses.warn_of_last(everyone)
    for message in sources.warnings:
        if not any(words in message for words in _SAID_FOR_THE_DOMAIN):
            yield Finding("warning", "EX", message)


def _check_derivation(workspace: Workspace, code: str) -> Iterator[Finding]:
    """Faults in units, baselines, repeats and grades, which only the derivation finds."""
    as_recorded = {"impute": "none", "add_visits": "none", "cutoff": "none"}
    product, _ = derive_domain(workspace, code, as_recorded, defined=())
    for message in product.warnings:
        if not any(words in message for words in _SAID_FOR_THE_DOMAIN):
            yield Finding("warning", code, message)
    if ungraded := _tests_without_criteria(product.tracer.data):
        yield Finding(
            "note", code, f"No toxicity criteria, so no grade, for: {some(ungraded, 60)}."
        )


def _tests_without_criteria(df: pd.DataFrame) -> list[str]:
    if "ATOXRSN" not in df:
        return []
    return sorted(df.loc[df["ATOXRSN"] == "no criteria", "LBTESTCD"].unique())
