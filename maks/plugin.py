"""What a plugin imports, beside `maks.steps`. The built-in plugins use nothing else."""

from maks._core.errors import MaksError, MissingDataError
from maks._core.footnotes import Footnote
from maks._core.step import step
from maks._host.hooks import hookimpl
from maks._host.page import Extra, Line, Page, Split
from maks._host.report import Analysis, Report, report
from maks._host.run import Run
from maks._input.settings.options import File, Name, Names, Numbers, Options, Phrases, option
from maks._output.display.model import Column, Figure, Notice, Row, Table
from maks._tables.categories import category_table, result_variable, text_results
from maks._tables.characteristics import Characteristics
from maks._tables.events import emergent_events, term_records
from maks._tables.figure import group_style
from maks._tables.findings import Findings, findings_domain
from maks._tables.grade_tables import grade_table
from maks._tables.incidence import Comparison, Incidence, IncidenceOptions, incidence_table
from maks._tables.limit_rules import find_tests
from maks._tables.limits import limits_table
from maks._tables.listing import listing_table
from maks._tables.shifts import shift_table
from maks._tables.summary import stat_lines, subject_summary, visit_summary
from maks.steps._results import ALL, MISSING

__all__ = [
    "ALL",
    "MISSING",
    "Analysis",
    "Characteristics",
    "Column",
    "Comparison",
    "Extra",
    "Figure",
    "File",
    "Findings",
    "Footnote",
    "Incidence",
    "IncidenceOptions",
    "Line",
    "MaksError",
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
    "Split",
    "Table",
    "category_table",
    "emergent_events",
    "find_tests",
    "findings_domain",
    "grade_table",
    "group_style",
    "hookimpl",
    "incidence_table",
    "limits_table",
    "listing_table",
    "option",
    "report",
    "result_variable",
    "shift_table",
    "stat_lines",
    "step",
    "subject_summary",
    "term_records",
    "text_results",
    "visit_summary",
]
