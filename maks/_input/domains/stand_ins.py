"""What takes the place of a variable that one pooled study lacks, and another has.

A report on that study alone would fall back on the same variable. In a pool it cannot, since the
other studies make the variable look filled.
"""

import attrs

from maks._input.domains.domain import Domain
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


def _has_only_collected_results(domain: Domain) -> bool:
    standard = (domain.code + "STRESN", domain.code + "STRESC")
    return not any(has_values(domain, name) for name in standard)
