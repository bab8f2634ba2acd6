"""Drawing a flow diagram: boxes of counts, joined by arrows."""

import textwrap
from typing import TYPE_CHECKING, NamedTuple

import attrs

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

# Lengths are in ems, so that a diagram that is too tall shrinks as a whole with its type.
_LINE, _PADDING, _GAP = 1.2, 0.35, 1.25
_CHARACTER, _NUMBER, _WIDEST_BOX = 0.5, 2.5, 24.0
_INK = "#222222"


class Entry(NamedTuple):
    label: str
    number: str
    indent: int = 0
    bold: bool = False


Box = list[Entry]


@attrs.frozen
class Flow:
    screened: Box
    excluded: Box
    assigned: Box
    arms: list[list[Box]]
    """For each arm, the same number of boxes from top to bottom."""

    def draw(self, figure: "matplotlib.figure.Figure") -> None:
        from matplotlib import rcParams

        width, height = figure.get_size_inches() * 72
        size = float(rcParams["font.size"])
        while size > 2 and not self._fits(width / size, height / size):
            size -= 0.25
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width / size), ylim=(height / size, 0))
        axes.set_axis_off()
        self._place(_Pen(axes, size), width / size)

    def _fits(self, width: float, height: float) -> bool:
        wide_enough = width / max(len(self.arms), 1) > 12
        return wide_enough and self._place(_Pen(None, 0), width) < height - _PADDING

    def _place(self, pen: "_Pen", width: float) -> float:
        """Lay the diagram out from the top, and give the depth that it reaches."""
        middle, top_width = width / 2, min(_WIDEST_BOX, width / 3)
        screened = pen.box(self.screened, middle, _PADDING, top_width)
        side, side_top = middle + top_width + _GAP / 2, screened + _PADDING
        side_width = top_width - 2 * _GAP
        side_bottom = pen.box(self.excluded, side, side_top, side_width)
        branch = (side_top + side_bottom) / 2
        pen.arrow(middle, branch, side - side_width / 2, branch)
        top = max(branch + _GAP, side_bottom - _LINE)
        pen.arrow(middle, screened, middle, top)
        fork = pen.box(self.assigned, middle, top, top_width)
        if not self.arms:
            return fork
        share = min(width / len(self.arms), _WIDEST_BOX + 3 * _GAP)
        centres = [middle + share * (i - (len(self.arms) - 1) / 2) for i in range(len(self.arms))]
        depth, box_width = fork + _GAP / 2, min(_WIDEST_BOX, share - _GAP)
        pen.line([middle, middle], [fork, depth])
        pen.line([centres[0], centres[-1]], [depth, depth])
        for row in zip(*self.arms, strict=True):
            height = max(_height(box, box_width) for box in row)
            for centre, box in zip(centres, row, strict=True):
                pen.arrow(centre, depth, centre, depth + _GAP)
                pen.box(box, centre, depth + _GAP, box_width, height)
            depth += _GAP + height
        return depth


def _wrapped(entry: Entry, width: float) -> list[str]:
    room = width - 4 * _PADDING - _NUMBER - entry.indent
    return textwrap.wrap(entry.label, max(int(room / _CHARACTER), 8)) or [""]


def _height(box: Box, width: float) -> float:
    return 2 * _PADDING + _LINE * sum(len(_wrapped(entry, width)) for entry in box)


@attrs.frozen
class _Pen:
    axes: "matplotlib.axes.Axes | None"
    """Without them, it only measures."""
    size: float

    def box(self, box: Box, centre: float, top: float, width: float, height: float = 0) -> float:
        bottom = top + (height or _height(box, width))
        left, right, y = centre - width / 2, centre + width / 2, top + _PADDING + 0.8 * _LINE
        self.line([left, right, right, left, left], [top, top, bottom, bottom, top])
        for entry in box:
            self._text(right - 2 * _PADDING, y, entry.number, entry.bold, "right")
            for line in _wrapped(entry, width):
                self._text(left + 2 * _PADDING + entry.indent, y, line, entry.bold, "left")
                y += _LINE
        return bottom

    def line(self, xs: list[float], ys: list[float]) -> None:
        if self.axes:
            self.axes.plot(xs, ys, color=_INK, linewidth=0.6, clip_on=False)

    def arrow(self, x0: float, y0: float, x1: float, y1: float) -> None:
        """Down, or to the right."""
        self.line([x0, x1], [y0, y1])
        if self.axes and x0 == x1:
            self.axes.fill([x1, x1 - 0.2, x1 + 0.2], [y1, y1 - 0.5, y1 - 0.5], color=_INK, lw=0)
        elif self.axes:
            self.axes.fill([x1, x1 - 0.5, x1 - 0.5], [y1, y1 - 0.2, y1 + 0.2], color=_INK, lw=0)

    def _text(self, x: float, y: float, text: str, bold: bool, align: str) -> None:
        if self.axes:
            weight = "bold" if bold else "normal"
            self.axes.text(x, y, text, size=self.size, weight=weight, ha=align, parse_math=False)
