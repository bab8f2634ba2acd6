"""What the study and the call ask of an output's columns."""

from collections.abc import Collection, Mapping
from typing import Any

from maks._analysis.scope import ColumnsAsked
from maks._host.report import Report
from maks._input.settings.defstudy import Settings
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import Parameters

_ACTUAL = {"ARMCD": "ACTARMCD", "ARM": "ACTARM"}


def actual_arm_values(
    report: Report, parameters: Parameters, called: Collection[str]
) -> dict[str, Any]:
    """The values that `safety_arm = actual` gives colvar, colby and pageby. The first case applies.

    1. The report's default population is not TREATED: none.
    2. The actual arm already makes columns or pages: none.
    3. The call names the planned arm in one of the three, and does not give `safety_arm`: none.
    4. Otherwise the actual arm takes the place of the planned one.
    """
    groups = {
        "colvar": [parameters.colvar],
        "colby": [parameters.colby],
        "pageby": list(parameters.pageby),
    }
    if parameters.safety_arm != "actual" or report.pop != "TREATED":
        return {}
    if any(name in _ACTUAL.values() for names in groups.values() for name in names):
        return {}
    by_planned_arm = [key for key, names in groups.items() if _ACTUAL.keys() & set(names)]
    if "safety_arm" not in called and any(key in called for key in by_planned_arm):
        return {}
    return {key: [_ACTUAL.get(name, name) for name in groups[key]] for key in by_planned_arm}


def columns_asked(
    settings: Settings, report: Report, given: Mapping[str, Any], *, by_safety_arm: bool
) -> ColumnsAsked:
    """`given` has the global parameters of the call and of the variant."""
    is_study_wide = "columns" in settings.defaults and "columns" not in given
    return ColumnsAsked(
        pools=settings.pools,
        expressions=tuple(str(setting.value) for setting in settings.variables.values()),
        place=f"{settings.places['columns']}: columns" if is_study_wide else "columns",
        is_study_wide=is_study_wide,
        study_colvar=specs_of(Parameters)["colvar"].convert(
            settings.defaults.get("colvar", "ARMCD")
        ),
        total_in_call="total" in given,
        in_table=report.kind == "table",
        by_safety_arm=by_safety_arm,
    )
