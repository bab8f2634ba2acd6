"""Drawing a figure with matplotlib, in the page's size and font."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from maks._output.display.model import Figure, PageStyle
from maks._output.pagination.document import ImageFormat
from maks._output.pagination.fonts import face_for, find_family, no_font_error
from maks._output.pagination.text import clean
from maks._output.pagination.truetype import Face

if TYPE_CHECKING:
    import matplotlib.axis
    import matplotlib.figure
    import matplotlib.text

_DOTS_PER_INCH = 220
"""The most that Word keeps when it saves a document."""
_UNDATED: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
# matplotlib's settings belong to the process, so they are changed for one drawing at a time.
_SETTINGS_LOCK = threading.RLock()


class Drawing:
    """Renders a figure in a format when that is first asked for."""

    def __init__(
        self, figure: Figure, style: PageStyle, decimal_mark: str, width: float, height: float
    ) -> None:
        self._figure, self._style, self._decimal_mark = figure, style, decimal_mark
        self._inches = (width / 72, height / 72)
        self._fallbacks: list[Face] = []
        self._rendered: dict[str, bytes] = {}

    def render(self, format: ImageFormat) -> bytes:
        while format not in self._rendered:
            with self._settings():
                # Each format gets a new figure: a layout moves a little each time it is solved.
                canvas = self._draw()
                if self._add_missing_fonts(canvas, format):
                    continue  # Draw it again, with the fonts that were added.
                file = io.BytesIO()
                canvas.savefig(file, format=format, dpi=_DOTS_PER_INCH, metadata=_UNDATED[format])
                self._rendered[format] = file.getvalue()
        return self._rendered[format]

    @contextmanager
    def _settings(self) -> Iterator[None]:
        import matplotlib

        family = find_family(self._style.font)
        names = [_register_font(family.regular, family.bold)]
        names += [_register_font(face, face) for face in self._fallbacks]
        settings: Any = {
            # The user's own matplotlibrc must not change an output.
            **{key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"},
            "font.family": names,
            "font.size": self._style.fontsize,
            "axes.titlesize": "medium",
            "figure.titlesize": "medium",
            "figure.labelsize": "medium",
            "text.parse_math": False,
            "pdf.fonttype": 42,
            "svg.hashsalt": "maks",
        }
        with _SETTINGS_LOCK, matplotlib.rc_context(settings):
            yield

    def _draw(self) -> "matplotlib.figure.Figure":
        from matplotlib.figure import Figure as Canvas

        canvas = Canvas(figsize=self._inches, layout="constrained")
        with warnings.catch_warnings():
            # Missing glyphs are looked for next, before anything is rendered.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            self._figure.draw(canvas)
        for axes in canvas.axes:
            for axis in (axes.xaxis, axes.yaxis):
                _plain_ticks(axis, self._decimal_mark)
        return canvas

    def _add_missing_fonts(self, canvas: "matplotlib.figure.Figure", format: ImageFormat) -> bool:
        """Find a font for each character that has none yet. Return whether any was added."""
        from matplotlib.text import Text

        for axes in canvas.axes:
            # Tick labels have no text until they are asked for.
            axes.get_xticklabels(which="both")
            axes.get_yticklabels(which="both")
        texts = canvas.findobj(Text)
        known = len(self._fallbacks)
        regular = find_family(self._style.font).regular
        codes = {}
        characters = set("".join(clean(text.get_text()) for text in texts))
        for character in sorted(characters - {"\n"}):
            if any(face.has(character) for face in (regular, *self._fallbacks)):
                continue
            if face := face_for(character, self._style):
                self._fallbacks.append(face)
            elif format == "pdf":
                raise no_font_error(character)
            else:
                codes[ord(character)] = f"[U+{ord(character):04X}]"
        _replace_undrawable(canvas, texts, codes)
        return len(self._fallbacks) > known


def _replace_undrawable(
    canvas: "matplotlib.figure.Figure", texts: list["matplotlib.text.Text"], codes: dict[int, str]
) -> None:
    """Replace control characters, and show the codes of those that no font has."""
    for axes in canvas.axes:
        for axis in (axes.xaxis, axes.yaxis):
            labels = [label.get_text() for label in axis.get_majorticklabels()]
            safe = [clean(label).translate(codes) for label in labels]
            if safe != labels:
                axis.set_ticks(axis.get_majorticklocs(), safe)
    for text in texts:
        text.set_text(clean(text.get_text()).translate(codes))


def _plain_ticks(axis: "matplotlib.axis.Axis", decimal_mark: str) -> None:
    """Automatic tick labels as plain numbers: no mathtext, no offset, the language's mark."""
    from matplotlib import ticker

    class Localised(ticker.ScalarFormatter):
        def __call__(self, x: float, pos: int | None = None) -> str:
            return super().__call__(x, pos).replace(".", decimal_mark)

    def in_full(value: float, _: object) -> str:
        return f"{value:.12f}".rstrip("0").rstrip(".").replace(".", decimal_mark)

    major = axis.get_major_formatter()
    if isinstance(major, ticker.LogFormatter):
        axis.set_major_formatter(in_full)
    elif type(major) is ticker.ScalarFormatter:
        formatter = Localised(useOffset=False)
        formatter.set_scientific(False)
        axis.set_major_formatter(formatter)
    if isinstance(axis.get_minor_formatter(), ticker.LogFormatter):
        low, high = sorted(axis.get_view_interval())
        # Within one power of ten there may be no major tick to read the scale from.
        axis.set_minor_formatter(in_full if high < 10 * low else ticker.NullFormatter())


def _register_font(regular: Face, bold: Face) -> str:
    """Register the files under a unique name, so that matplotlib uses exactly these."""
    from matplotlib.font_manager import FontEntry as Entry
    from matplotlib.font_manager import fontManager

    name = f"MAKS {regular.path} {regular.index}"
    fonts = fontManager.ttflist
    if all(entry.name != name for entry in fonts):
        for face, weight in ((regular, 400), (bold, 700)):
            # Only newer versions of matplotlib can reach past the first font of a collection.
            place: dict[str, Any] = {"index": face.index} if hasattr(Entry, "index") else {}
            fonts.append(
                Entry(fname=str(face.path), name=name, weight=weight, size="scalable", **place)
            )
    return name
