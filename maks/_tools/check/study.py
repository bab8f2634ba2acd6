"""Going through a study, domain by domain."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import pandas as pd

from maks._core.errors import MaksError, MissingDataError, some
from maks._core.record import Recorder
from maks._host.sources import Sources
from maks._host.workspace import Workspace
from maks._tools.check import records
from maks._tools.derive import derive_domain
from maks.steps._subjects import check_subjects

Severity = Literal["error", "warning", "note"]
SEVERITIES: dict[Severity, str] = {
    "error": "Errors: outputs that need these data cannot be made",
    "warning": "Warnings: outputs are made, but these affect their numbers",
    "note": "Notes",
}
_DERIVED_FOR_TABLES = ("LB", "VS", "EG", "QS")


class Finding(NamedTuple):
    severity: Severity
    domain: str
    message: str


def check_study(workspace: Workspace) -> list[Finding]:
    """All findings, the most severe first."""
    store, subjects = workspace.store, set[str]()
    codes = sorted({name[:2] for name in store.datasets if len(name) <= 4} - {"DM"})
    found = [Finding("warning", "", problem) for problem in workspace.registry.problems]
    for code in ("DM", *codes):
        try:
            found.extend(_check_domain(workspace, code, subjects))  # keeps what precedes an error
        except MaksError as error:
            found.append(Finding("error", code, str(error)))
    for name in store.datasets:
        if (parent := re.fullmatch(r"SUPP(\w\w)\w*", name)) and parent[1] not in (
            "DM",
            "QU",
            *codes,
        ):
            found.append(
                Finding("warning", name, f"There is no {parent[1]}, so no row is matched.")
            )
    if store.define[1]:
        found.append(Finding("warning", "", store.define[1]))
    # A fault of DM stops the derivation of every other domain too, and is said once.
    errors = [finding.message for finding in found if finding.domain == "DM"]
    found = [
        f for f in found if f.domain == "DM" or f.severity != "error" or f.message not in errors
    ]
    return sorted(dict.fromkeys(found), key=lambda f: list(SEVERITIES).index(f.severity))


def _check_domain(workspace: Workspace, code: str, subjects: set[str]) -> Iterator[Finding]:
    def as_findings(severity: Severity, messages: Iterable[str]) -> list[Finding]:
        return [Finding(severity, code, message) for message in messages]

    sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
    domain = sources.require(code) if code == "DM" else sources.get(code)
    if domain is None or (code[0] == "T" and "USUBJID" not in domain.variables):
        return
    if "USUBJID" not in domain.variables:
        raise MissingDataError(f"{code} has no variable USUBJID.")
    df = sources.load(code, domain.names())
    merging = [message for call in sources.recorder.calls.values() for message in call.warnings]
    yield from as_findings("warning", [*sources.warnings, *merging])
    if code == "DM":
        subjects.update(df["USUBJID"])
    elif subjects:
        yield from as_findings("warning", records.strangers(df, subjects))
    yield from as_findings("warning", records.missing_variables(code, df))
    yield from as_findings("warning", records.duplicate_keys(code, df))
    yield from as_findings("warning", records.wrong_dates(df))
    yield from as_findings("warning", records.uncoded_terms(code, df))
    yield from as_findings("note", records.unknown_values(code, df, workspace.vat))
    if code == "DM":
        check_subjects(df)
    elif code in _DERIVED_FOR_TABLES and subjects:
        yield from _check_derivation(workspace, code)


def _check_derivation(workspace: Workspace, code: str) -> Iterator[Finding]:
    """Units, baselines, repeats and grades show only in deriving."""
    product, _ = derive_domain(workspace, code, {})
    said_already = ("not in DM", "not a possible date", "SUPP--")
    for message in product.warnings:
        if not any(words in message for words in said_already):
            yield Finding("warning", code, message)
    if ungraded := _tests_without_criteria(product.tracer.data):
        yield Finding(
            "note", code, f"No toxicity criteria, so no grade, for: {some(ungraded, 60)}."
        )


def _tests_without_criteria(df: pd.DataFrame) -> list[str]:
    if "ATOXRSN" not in df:
        return []
    return sorted(df.loc[df["ATOXRSN"] == "no criteria", "LBTESTCD"].unique())
