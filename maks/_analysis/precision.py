"""The precision with which values were collected."""

import math

import numpy as np
import numpy.typing as npt


def precision(values: npt.ArrayLike) -> int:
    """The decimals with which values were collected.

    More than three come from a conversion of units, not from measuring; such values get four
    significant digits.
    """
    known = np.unique(np.asarray(values, dtype="float64"))
    known = known[np.isfinite(known)]
    for decimals in range(4):
        if np.allclose(known, known.round(decimals), rtol=1e-12, atol=1e-9):
            return decimals
    typical = float(np.median(np.abs(known[known != 0])))
    needed = next((d for d in range(4, 9) if np.allclose(known, known.round(d), 1e-12, 1e-12)), 8)
    return min(needed, max(1, 3 - math.floor(math.log10(typical))))
