"""The checks of the page settings, and the lengths that follow from them."""

import math
from collections.abc import Collection
from numbers import Real
from typing import TypeGuard

from maks._core.errors import MaksError, did_you_mean
from maks._output.display.model import PageStyle
from maks._output.pagination.fonts import find_family

_PAPER = {"A4": (595.3, 841.9), "letter": (612.0, 792.0)}
_POINTS_PER_CM = 72 / 2.54
_LEAST_TEXT_AREA_CM = 8


def check_style(style: PageStyle) -> None:
    """Raise a MaksError that names the first setting that is wrong."""
    _check_choice("pagesize", style.pagesize, _PAPER)
    _check_choice("orientation", style.orientation, ("landscape", "portrait"))
    _check_choice("titles_in", style.titles_in, ("body", "header"))
    size = style.fontsize
    # RTF and DOCX count in half points.
    if not _is_number(size) or not 4 <= size <= 24 or size * 2 != round(size * 2):
        raise MaksError(
            f"fontsize is {size!r}. Give a size from 4 to 24 in whole or half points, such as 8.5."
        )
    _check_margins(style)
    find_family(style.font, "font")
    if style.fallback_font:
        find_family(style.fallback_font, "fallback_font")


def page_size(style: PageStyle) -> tuple[float, float]:
    short, long = _PAPER[style.pagesize]
    return (long, short) if style.orientation == "landscape" else (short, long)


def page_margins(style: PageStyle) -> tuple[float, float, float, float]:
    top, right, bottom, left = (snap(margin * _POINTS_PER_CM) for margin in style.margins)
    return top, right, bottom, left


def line_height(style: PageStyle) -> float:
    """Just over the fonts' own 1.15, so that a word processor cuts no accent."""
    return math.ceil(style.fontsize * 1.16 * 4) / 4


def snap(points: float) -> float:
    """To the twentieth of a point, which is what RTF and DOCX can say."""
    return round(points * 20) / 20


def _check_choice(setting: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise MaksError(
            f'{setting} is "{value}". Use {" or ".join(choices)}.'
            + did_you_mean(str(value), choices)
        )


def _check_margins(style: PageStyle) -> None:
    margins = style.margins
    if (
        not isinstance(margins, tuple | list)
        or len(margins) != 4
        or not all(_is_number(margin) and margin >= 0 for margin in margins)
    ):
        raise MaksError(
            f"margins is {margins!r}. Give four lengths in centimetres, none below 0: "
            "top, right, bottom and left."
        )
    width, height = page_size(style)
    top, right, bottom, left = page_margins(style)
    if min(width - left - right, height - top - bottom) < _LEAST_TEXT_AREA_CM * _POINTS_PER_CM:
        raise MaksError(
            f"margins is {margins!r}, which leaves less than {_LEAST_TEXT_AREA_CM} cm of the page. "
            "Give smaller margins, in centimetres."
        )


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
