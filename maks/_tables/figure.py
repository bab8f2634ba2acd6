"""What all figures share, so that an arm looks the same in each."""

from typing import NamedTuple

# Okabe and Ito's colour-blind safe colours, in an order whose neighbours differ in lightness.
_COLOURS = ("#000000", "#56B4E9", "#D55E00", "#0072B2", "#E69F00", "#009E73", "#CC79A7")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
_LINES = ("-", "--", "-.", ":")
_HATCHES = ("", "///", "...", "\\\\\\", "xxx")


class GroupStyle(NamedTuple):
    """Never rely on the colour alone: the page may be printed in grey."""

    color: str
    marker: str
    linestyle: str
    hatch: str


def group_style(index: int) -> GroupStyle:
    """The look of the group at this place in `page.groups`."""
    return GroupStyle(
        *(kinds[index % len(kinds)] for kinds in (_COLOURS, _MARKERS, _LINES, _HATCHES))
    )
