"""A record per subject, with variables of DM, SUPPDM and SC and the baseline values of tests."""

import functools
from collections.abc import Mapping, Sequence

import attrs
import pandas as pd

from maks._analysis.each_study import in_each_study
from maks._analysis.findings.baselines import ABOUT_LATER_RESULTS
from maks._analysis.findings.choices import BASELINE_FLAGGED_OR_LAST
from maks._analysis.findings.data import FindingsData
from maks._analysis.findings.from_sdtm import FindingsWanted, derive_findings
from maks._analysis.findings.periods import STUDY_BASELINE
from maks._analysis.findings.tests import domain_with
from maks._analysis.names import DomainNames
from maks._analysis.scope import Derive
from maks._analysis.study_data import StudyData, selection_of, sources_of
from maks._core.errors import MaksError
from maks._core.footnotes import Footnote
from maks.steps._baseline import derive_bmi
from maks.steps._periods import PERIOD_VARIABLES
from maks.steps._select import select_values
from maks.steps._subjects import add_subject_value
from maks.steps._values import column

BMI_UNIT = "kg/m²"

_FIRST_SERIES = Footnote("baseline.first_series", "Baseline of {test}: {series}.", "finding")
_BMI_CALCULATED = Footnote(
    "baseline.bmi_calculated",
    "Body mass index is calculated from baseline weight and height.",
    "varying",
)


@attrs.frozen(eq=False)
class SubjectData:
    records: pd.DataFrame
    units: Mapping[str, str]
    """Those of the baseline values."""
    uses: Sequence[str] = ()
    """What to derive of the tests' records; by default all."""


def derive_characteristics(
    run: StudyData, required: Sequence[str], optional: Sequence[str], derive: Derive | None
) -> SubjectData:
    """The report's records, in which a test code stands for its baseline value."""
    wanted = [*required, *optional]
    named_by_user = [*required, *run.groups, *selection_of(run).scope.filtered]
    units: dict[str, str] = {}

    def with_baselines(subjects: pd.DataFrame) -> pd.DataFrame:
        data = SubjectData(subjects, {})
        for name in dict.fromkeys([*wanted, *named_by_user]):
            if name not in data.records or run.domain_of(name) not in ("", "DM", "SC"):
                data = _with_baseline(run, data, name, anywhere=name in named_by_user)
        units.update(data.units)
        return derive(data.records) if derive else data.records

    records = run.records("DM", required, optional=wanted, derive=with_baselines)
    by_period = [name for name in PERIOD_VARIABLES if name in records and run.parameters.periods]
    if records.duplicated(["USUBJID", *by_period]).any():
        raise MaksError("code must leave at most one record for each subject.")
    return SubjectData(records, units)


def baseline_of_subjects(run: StudyData, test: str) -> pd.DataFrame:
    """The population with a test's baseline value, unless it is a BMI that cannot be calculated."""
    data = SubjectData(selection_of(run).population, {}, uses=("AVAL", "AVALC"))
    return _with_baseline(run, data, test).records


def unit_of(run: StudyData, data: SubjectData, name: str) -> str:
    """The unit of a baseline value, of AGE, or of a characteristic in SC."""
    sources, units = sources_of(run), [data.units.get(name, "")]
    if name == "AGE":
        units = list(column(data.records[data.records["AGE"].notna()], "AGEU").unique())
    elif sources.homes.get(name) == "SC":
        sc = sources.require("SC").peek(["SCTESTCD", "SCSTRESU", "SCORRESU"]).fillna("")
        sc = sc[sc["SCTESTCD"].str.upper() == name]
        variable = "SCSTRESU" if (sc["SCSTRESU"] != "").any() else "SCORRESU"
        units = list(sc[variable].unique())
    distinct = sorted({unit.upper(): unit for unit in sorted(units) if unit}.values())
    if len(distinct) > 1 and run.parameters.mixed_units != "pool":
        raise _two_units(name, distinct)
    return " / ".join(distinct)


def _two_units(name: str, units: Sequence[str]) -> MaksError:
    return MaksError(
        f"{name} has two units, {units[0]} and {units[1]}. Convert them to one, or set "
        "mixed_units = pool if they are the same."
    )


def _with_baseline(
    run: StudyData, data: SubjectData, name: str, *, anywhere: bool = False
) -> SubjectData:
    """Only for a name that the user gave is it worth reading every domain; else VS will do."""
    domain = run.domain_of(name) or "VS"
    if name == "BMI" and not run.has_test(domain, name):
        return _with_bmi(run, data)
    if anywhere and not run.domain_of(name) and not run.has_test(domain, name):
        domain = domain_with(run, name) or domain
    if not run.has_test(domain, name):
        return data
    findings = _findings_of_test(run, DomainNames(domain), name, data.uses)
    run.footnote(BASELINE_FLAGGED_OR_LAST)
    if (periods := selection_of(run).periods) and periods.divide:
        run.footnote(STUDY_BASELINE)
    baselines = run.step(select_values, findings.records, "ABLFL", ["Y"])
    for problem in findings.baseline_problems:
        if problem.footnote not in ABOUT_LATER_RESULTS:
            run.warn(problem)
    rule = functools.partial(_one_for_each_subject, run, findings, name)
    baselines = in_each_study(sources_of(run), baselines, rule)
    if len(units := sorted(column(baselines, "AVALU").unique())) > 1:
        raise _two_units(name, units)
    run.describe(name, domain=domain)
    value = "AVALC" if findings.is_categorical else "AVAL"
    records = run.step(add_subject_value, data.records, baselines, value, name)
    return attrs.evolve(
        data, records=records, units={**data.units, name: findings.units.get(name, "")}
    )


def _one_for_each_subject(
    run: StudyData, findings: FindingsData, name: str, baselines: pd.DataFrame
) -> pd.DataFrame:
    # Where the study flags one position or time point and not another, it means that one.
    if (column(baselines, findings.baseline_flag) == "Y").nunique() > 1:
        baselines = run.step(select_values, baselines, findings.baseline_flag, ["Y"])
    for key in findings.keys[1:]:
        is_evaluator = key in (findings.names.evaluator, findings.names.evaluator_id)
        # If each subject has one baseline, it does not matter who took it.
        if not is_evaluator or baselines["USUBJID"].duplicated().any():
            baselines = _first_series(run, baselines, name, key)
    return baselines


def _findings_of_test(
    run: StudyData, names: DomainNames, test: str, uses: Sequence[str]
) -> FindingsData:
    """As numbers; as text if the VAT says so, or if no result is a number."""
    is_text = run.attributes(test, names.domain).mode == "CAT"
    wanted = FindingsWanted(names, [test], primary=False, uses=uses)
    numeric = derive_findings(run, wanted)
    if not is_text and numeric.records["AVAL"].notna().any():
        return numeric
    for result in (names.text_result, names.collected_result):
        if run.has(names.domain, result):
            return derive_findings(run, attrs.evolve(wanted, result=result))
    return numeric


def _first_series(run: StudyData, baselines: pd.DataFrame, name: str, key: str) -> pd.DataFrame:
    values = run.attributes(key).sort(baselines[key].unique())
    if len(values) < 2:
        return baselines
    if key == "AVALU":
        raise _two_units(name, values)
    run.warn(f'{name} has a baseline for each {key}; that of "{values[0]}" is used.')
    run.footnote(_FIRST_SERIES, test=name, series=values[0])
    return run.step(select_values, baselines, key, values[:1])


def _with_bmi(run: StudyData, data: SubjectData) -> SubjectData:
    measured = data
    for name in ("HEIGHT", "WEIGHT"):
        if name not in measured.units:
            measured = _with_baseline(run, measured, name)
    if [measured.units.get(name, "").lower() for name in ("HEIGHT", "WEIGHT")] != ["cm", "kg"]:
        return data
    run.describe("BMI", domain="VS")
    run.footnote(_BMI_CALCULATED)
    records = run.step(derive_bmi, measured.records)
    if run.definition("HEIGHT") or run.definition("WEIGHT"):
        # The study's own variable of that name, perhaps in another unit, must stay as it is.
        records, measured = run.step(add_subject_value, data.records, records, "BMI", "BMI"), data
    return attrs.evolve(data, records=records, units={**measured.units, "BMI": BMI_UNIT})
