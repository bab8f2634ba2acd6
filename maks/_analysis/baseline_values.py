"""Baseline values as variables of the subject, for var., pop. and subset.

They are found as `tbase` finds them, but in an analysis of their own. It has every subject, and of
the output's parameters only the rules that decide a baseline. So a subject is in the same group in
every output.
"""

import attrs
import pandas as pd

from maks._analysis.characteristics import baseline_of_subjects
from maks._analysis.definitions import split_name
from maks._analysis.findings.tests import domain_with
from maks._analysis.scope import ColumnsAsked, Scope
from maks._analysis.sources import Sources
from maks._analysis.study_data import StudyData, sources_of
from maks._core.errors import MissingDataError
from maks._core.problems import DataProblem
from maks._input.settings.defstudy import Settings
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import Parameters
from maks.steps._subjects import add_subject_value

_RULES = (
    "cutoff",
    "baselines",
    "repeats",
    "limits",
    "mixed_units",
    "unscheduled",
    "unscheduled_visits",
)
_PLAIN_COLUMNS = ColumnsAsked(
    pools={},
    expressions=(),
    place="columns",
    is_study_wide=False,
    study_colvar="",
    total_in_call=False,
    in_table=False,
    by_safety_arm=False,
)


class BaselineValues:
    def __init__(self, settings: Settings, parameters: Parameters, sources: Sources) -> None:
        self._settings, self._parameters, self._sources = settings, parameters, sources
        self._found: dict[str, tuple[pd.DataFrame, Sources]] = {}

    def find(self, written: str) -> str:
        """The test for which a name stands, as DOMAIN.TEST; empty if the study has none."""
        domain, test = split_name(written)
        tests = self._sources.tests(domain or "VS")
        can_calculate = test == "BMI" and domain in ("", "VS") and {"HEIGHT", "WEIGHT"} <= {*tests}
        if test in tests or can_calculate:
            return f"{domain or 'VS'}.{test}"
        if not domain and (elsewhere := domain_with(self._analysis({}), test)):
            return f"{elsewhere}.{test}"
        return ""

    def add(self, records: pd.DataFrame, name: str) -> pd.DataFrame:
        """The records with their subject's baseline value, in a variable called DOMAIN.TEST."""
        domain, test = split_name(name)
        if name not in self._found:
            run = self._analysis({test: domain})
            self._found[name] = baseline_of_subjects(run, test), sources_of(run)
        values, aside = self._found[name]
        if test not in values:
            raise MissingDataError("BMI needs HEIGHT in cm and WEIGHT in kg.")
        subjects = set(records["USUBJID"].unique())
        for warning in aside.warnings:
            if _concerns(warning, subjects):
                self._sources.warn(warning)
        for footnote in aside.footnotes:
            self._sources.footnotes.append(footnote)
        return self._sources.step(add_subject_value, records, values, test, name)

    def _analysis(self, domains: dict[str, str]) -> StudyData:
        rules = {name: getattr(self._parameters, name) for name in _RULES}
        changed = {
            k: value for k, value in rules.items() if value != specs_of(Parameters)[k].default
        }
        scope = Scope(
            parameters=Parameters(pop="ALL", colvar="USUBJID", **changed),
            population="ALL",
            condition=None,
            where_place="where",
            filtered=(),
            code=None,
            domains=domains,
            with_total=False,
            complete=False,
            file_copies={},
            columns=_PLAIN_COLUMNS,
        )
        settings = attrs.evolve(self._settings, variables={})
        return StudyData(settings, scope, self._sources.aside())


def _concerns(warning: str, subjects: set[str]) -> bool:
    """Whether it is about any of these subjects, and not only about screen failures, say."""
    if not isinstance(warning, DataProblem) or not warning.records:
        return True
    starts = tuple(subjects)
    return any(record.startswith((*starts, "row ")) for record in warning.records)
