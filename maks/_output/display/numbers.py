"""Numbers as SAS gives them. Nothing is rounded before this point."""

import functools
from decimal import ROUND_HALF_UP, Context, Decimal

_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)


@functools.lru_cache(maxsize=4096)
def fixed(value: float, decimals: int) -> str:
    """Rounded half away from zero, after removing float noise; never -0.0."""
    clean = Decimal(f"{round(float(value), decimals + 8):.15g}")
    rounded = clean.quantize(Decimal(1).scaleb(-decimals), context=_WIDE)
    return f"{rounded if rounded else abs(rounded):f}"


def percent(value: float, decimals: int = 1) -> str:
    """A percentage that never shows some subjects as none, or nearly all as all."""
    step = 10.0**-decimals
    if 0 < round(value, 9) < step:
        return "<" + fixed(step, decimals)
    if round(100 - step, 9) < round(value, 9) < 100:
        return ">" + fixed(100 - step, decimals)
    return fixed(value, decimals)


def p_value(value: float) -> str:
    return "<0.0001" if round(value, 12) < 0.0001 else fixed(value, 4)
