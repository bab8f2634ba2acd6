"""What a plugin imports, beside `maks.steps`. The built-in plugins use nothing else."""

import importlib

from maks._analysis import common_footnotes
from maks._analysis.endpoint import Endpoint
from maks._analysis.events import emergent_events, term_records
from maks._analysis.exposure import dose_records
from maks._analysis.fate_in_reports import deaths_among, disposition_of, flag_fatal
from maks._analysis.findings.results import result_variable
from maks._analysis.findings.tests import find_tests, findings_domain, text_results
from maks._core.errors import MaksError, MissingDataError, did_you_mean
from maks._core.footnotes import Footnote
from maks._core.problems import DataProblem
from maks._core.statistics import Statistic
from maks._core.step import step
from maks._host.hooks import hookimpl
from maks._host.page import Page
from maks._host.report import Analysis, Report, report
from maks._host.run import Run
from maks._host.sample import Sample
from maks._host.table_parts import Extra, Line, Split
from maks._input.settings.options import File, Name, Names, Numbers, Options, Phrases, option
from maks._output.display.model import Column, Figure, Notice, Row, Table
from maks._tables.categories import category_table
from maks._tables.characteristics import Characteristics
from maks._tables.comparison import Comparison
from maks._tables.figure import group_style
from maks._tables.findings import Findings
from maks._tables.incidence import Incidence, IncidenceOptions, incidence_table
from maks._tables.limits import limits_table
from maks._tables.listing import listing_table
from maks._tables.ranges import Categories
from maks._tables.record_listings import ListingOptions, record_listing, subject_listing
from maks._tables.shifts import Matrix, Shifts, shift_analysis, shift_table
from maks._tables.summary import BaselineOptions, stat_lines, subject_summary, visit_summary
from maks._tables.usual_variables import filled, usual_order, usual_variables
from maks.steps._bounded import possible_values
from maks.steps._multiple import each_value
from maks.steps._results import ALL, MISSING

__all__ = [
    "ALL",
    "MISSING",
    "Analysis",
    "BaselineOptions",
    "Categories",
    "Characteristics",
    "Column",
    "Comparison",
    "DataProblem",
    "Endpoint",
    "Extra",
    "Figure",
    "File",
    "Findings",
    "Footnote",
    "Incidence",
    "IncidenceOptions",
    "Line",
    "ListingOptions",
    "MaksError",
    "Matrix",
    "MissingDataError",
    "Name",
    "Names",
    "Notice",
    "Numbers",
    "Options",
    "Page",
    "Phrases",
    "Report",
    "Row",
    "Run",
    "Sample",
    "Shifts",
    "Split",
    "Statistic",
    "Table",
    "category_table",
    "common_footnotes",
    "deaths_among",
    "did_you_mean",
    "disposition_of",
    "dose_records",
    "each_value",
    "emergent_events",
    "filled",
    "find_tests",
    "findings_domain",
    "flag_fatal",
    "grade_table",
    "group_style",
    "hookimpl",
    "incidence_table",
    "limits_table",
    "listing_table",
    "option",
    "possible_values",
    "record_listing",
    "report",
    "result_variable",
    "shift_analysis",
    "shift_table",
    "stat_lines",
    "step",
    "subject_listing",
    "subject_summary",
    "term_records",
    "text_results",
    "usual_order",
    "usual_variables",
    "visit_summary",
]


def grade_table(run: Run, findings: Findings, *, shift: bool = False) -> Analysis:
    """The table of `lb_grade`, or with `shift` that of `lb_grade_shift`, for graded findings."""
    # It belongs to the laboratory plugin, which imports this module.
    grades = importlib.import_module("maks_lb.grades")
    analysis: Analysis = grades.grade_table(run, findings, shift=shift)
    return analysis
