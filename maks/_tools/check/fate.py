"""Checks across domains: on deaths, and on how each subject's study ended."""

import contextlib

from maks._analysis.fate.deaths import Deaths
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.errors import MaksError
from maks._core.record import Recorder
from maks._host.workspace import Workspace
from maks._tools.check.finding import Finding

# The checks of the single domains report these, in their own words.
_SAID_ALREADY = ("not a possible date", "not in DM", "without DSDECOD")


def check_fate(workspace: Workspace, found: list[Finding]) -> list[Finding]:
    """The findings that are not among those `found` so far."""
    sources = Sources(workspace.store, workspace.vat, Recorder(workspace.cache))
    subjects = Subjects(sources, {})
    findings: dict[str, Finding] = {}
    # Why a domain cannot be read has been reported.
    with contextlib.suppress(MaksError):
        everyone = subjects.add(subjects.with_collected_deaths(subjects.everyone), ["TRTEDTC"])
        sources.warnings.clear()
        Deaths(sources, everyone).warn(of_count=True, of_dates=True)
        findings = {message: Finding("warning", "DM", message) for message in sources.warnings}
        if subjects.is_fate("EOSSTT"):
            subjects.add(everyone, ["EOSSTT"])
            for message in sources.warnings:
                findings.setdefault(message, Finding("warning", "DS", message))
    known = {finding.message for finding in found}
    return [
        finding
        for message, finding in findings.items()
        if message not in known and not any(words in message for words in _SAID_ALREADY)
    ]
