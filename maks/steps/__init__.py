"""Steps: plain functions from DataFrames and literals to a new DataFrame.

No step changes its input or depends on the order of its rows. Each checks its input, logs its
version, parameters and counts to the logger `maks.steps`, and warns with `maks.MaksWarning`.
"""

from maks.steps._baseline import carry_baseline, derive_baseline, derive_value
from maks.steps._counts import count_flags, count_levels, count_subjects
from maks.steps._dates import impute_dates, iso_to_datetime, study_day
from maks.steps._dose_days import derive_dose_days
from maks.steps._dosing import derive_dose_dates
from maks.steps._events import flag_emergent, flag_period, require_worsening
from maks.steps._grades import ctcae_grade, derive_maxgr
from maks.steps._inference import compare_columns, compare_incidence
from maks.steps._postdose import flag_postdose
from maks.steps._rates import derive_follow_up, derive_onset, incidence_rates
from maks.steps._results import count_population, fill_empty_columns
from maks.steps._shifts import add_absent_subjects, add_baseline, keep_variables
from maks.steps._subjects import add_subject_value, flag_assigned, join_subjects
from maks.steps._summaries import gen_stats
from maks.steps._survival import compare_survival, derive_time_to_event, kaplan_meier
from maks.steps._visits import (
    assign_visitnum,
    choose_visits,
    flag_unscheduled,
    window_visits,
)
from maks.steps._worst import choose_worst, count_worst

__all__ = [
    "add_absent_subjects",
    "add_baseline",
    "add_subject_value",
    "assign_visitnum",
    "carry_baseline",
    "choose_visits",
    "choose_worst",
    "compare_columns",
    "compare_incidence",
    "compare_survival",
    "count_flags",
    "count_levels",
    "count_population",
    "count_subjects",
    "count_worst",
    "ctcae_grade",
    "derive_baseline",
    "derive_dose_dates",
    "derive_dose_days",
    "derive_follow_up",
    "derive_maxgr",
    "derive_onset",
    "derive_time_to_event",
    "derive_value",
    "fill_empty_columns",
    "flag_assigned",
    "flag_emergent",
    "flag_period",
    "flag_postdose",
    "flag_unscheduled",
    "gen_stats",
    "impute_dates",
    "incidence_rates",
    "iso_to_datetime",
    "join_subjects",
    "kaplan_meier",
    "keep_variables",
    "require_worsening",
    "study_day",
    "window_visits",
]
