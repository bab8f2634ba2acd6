"""For plugin authors: studies to test a report on, and the sweep that every report must pass."""

from maks._evidence.conformance.studies import demo_study, result, table, tiny_study
from maks._evidence.conformance.sweep import check_report

__all__ = ["check_report", "demo_study", "result", "table", "tiny_study"]
