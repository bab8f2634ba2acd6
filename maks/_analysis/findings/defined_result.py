"""Categories that a study defines from derived numbers: `result` names a var. that uses CHG."""

import attrs

from maks._analysis.findings.data import FindingsData
from maks._analysis.study_data import StudyData, selection_of
from maks.steps._assemble import copy_variables
from maks.steps._baseline import carry_baseline


def as_categories(run: StudyData, data: FindingsData, result: str) -> FindingsData:
    """Numeric findings, with that variable as AVALC and its baseline as BASEC.

    The numbers have decided which record is the baseline, and which stands for a visit.
    """
    selection_of(run).defined_for(data.names.domain).require([result], list(map(str, data.records)))
    records = run.step(copy_variables, data.records, {"AVALC": result})
    records = run.step(carry_baseline, records, ["USUBJID", *data.keys], {"BASEC": "AVALC"})
    return attrs.evolve(data, records=records, is_categorical=True, units={})
