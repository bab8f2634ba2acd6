"""What takes the place of a variable that one pooled study lacks, and another has.

A report on that study alone would fall back on the same variable. In a pool it cannot, since the
other studies make the variable look filled.
"""

from collections.abc import Sequence

import attrs

from maks._input.domains.domain import Domain
from maks._input.domains.pooled_study import PooledStudy
from maks.steps._values import column

# Each variable, without the domain's code, and what stands in for it.
_EQUIVALENT = {"BODSYS": "SOC", "SOC": "BODSYS", "STRESN": "STRESC", "STRESC": "STRESN"}
_AS_COLLECTED = {
    "STRESN": "ORRES",
    "STRESC": "ORRES",
    "STRESU": "ORRESU",
    "STNRLO": "ORNRLO",
    "STNRHI": "ORNRHI",
}
REFERENCE_DATES = {"RFXSTDTC": "RFSTDTC", "RFXENDTC": "RFENDTC"}
_DISPOSITION_EVENT = "DISPOSITION EVENT"


@attrs.frozen
class StandIn:
    source: str = ""
    """The variable to copy."""
    constant: str = ""


def has_values(domain: Domain, name: str) -> bool:
    if name in domain.variables:
        return bool((column(domain.peek([name]).drop_duplicates(), name) != "").any())
    return name in domain.qualifiers


def stand_in(own: Domain, name: str, pooled: Domain) -> StandIn | None:
    """What gives the pool's variable `name` in the study whose domain is `own`, if not itself."""
    code, ending = own.code, name.removeprefix(own.code)
    if ending == "BLFL":
        flag = own.baseline_flag[0]
        is_other = flag not in ("", name) and pooled.baseline_flag[0] == name
        return StandIn(flag) if is_other else None
    if ending in _AS_COLLECTED and _has_only_collected_results(own):
        source = code + _AS_COLLECTED[ending]
    elif ending in _EQUIVALENT and not has_values(own, name):
        source = code + _EQUIVALENT[ending]
    elif name == "DSDECOD" and not has_values(own, name):
        source = "DSTERM"
    elif name == "DSCAT" and not has_values(own, name) and has_values(pooled, name):
        return StandIn(constant=_DISPOSITION_EVENT)
    else:
        return None
    return StandIn(source) if has_values(own, source) else None


def dated_by_reference(studies: Sequence[PooledStudy]) -> list[PooledStudy]:
    """The studies that date no dose, if others do. REFERENCE_DATES stand in for theirs."""
    undated = [study for study in studies if not _dates_doses(study)]
    return undated if len(undated) < len(studies) else []


def _dates_doses(study: PooledStudy) -> bool:
    with study.named_in_errors():
        dm = study.store.require("DM")
        if "RFXSTDTC" in dm.variables and has_values(dm, "RFXSTDTC"):
            return True
        dosing = study.get("EX") or study.get("EC")
        return dosing is not None and has_values(dosing, dosing.code + "STDTC")


def _has_only_collected_results(domain: Domain) -> bool:
    standard = (domain.code + "STRESN", domain.code + "STRESC")
    return not any(has_values(domain, name) for name in standard)
