"""Finding fonts, and measuring text in them."""

import importlib.util
import os
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from maks._core.errors import MaksError, did_you_mean
from maks._output.display.model import PageStyle
from maks._output.pagination.truetype import Face, read_faces

_SUFFIXES = (".ttf", ".ttc", ".otf")
# The Liberation fonts have the metrics of the fonts that every word processor has.
_SHIPPED = {
    "Times New Roman": ("Serif", "times", "liberation serif"),
    "Arial": ("Sans", "helvetica", "liberation sans"),
    "Courier New": ("Mono", "courier", "liberation mono"),
}
# Text faces with wide coverage, tried before whatever else is installed.
_PREFERRED = (
    *("MS Mincho", "Yu Mincho", "MS Gothic", "Yu Gothic", "SimSun", "Microsoft YaHei"),
    *("Malgun Gothic", "Arial Unicode MS", "IPAexMincho", "IPAMincho", "IPAexGothic"),
    *("IPAGothic", "WenQuanYi Zen Hei", "Droid Sans Fallback", "NanumGothic", "Segoe UI Symbol"),
)


class Family(NamedTuple):
    name: str
    """The name by which RTF, DOCX and HTML ask for the font."""
    regular: Face
    bold: Face


def find_family(font: str, setting: str = "font") -> Family:
    """Find a font by its name or its file. An error names `setting` as the cause."""
    if not isinstance(font, str) or not font.strip():
        raise MaksError(f"{setting} is {font!r}. Give a font's name or the path of a .ttf file.")
    return _find_family(font.strip(), setting)


@cache
def _find_family(font: str, setting: str) -> Family:
    for name, (stem, *aliases) in _SHIPPED.items():
        if font.casefold() in (name.casefold(), *aliases):
            folder = Path(__file__).with_name("fonts")
            regular, bold = (
                folder / f"Liberation{stem}-{weight}.ttf" for weight in ("Regular", "Bold")
            )
            return Family(name, read_faces(regular)[0], read_faces(bold)[0])
    if font.lower().endswith(_SUFFIXES):
        return _family_of_file(Path(font), setting)
    known = (*_dejavu_faces(), *installed_faces())
    faces = [face for face in known if font.casefold() in map(str.casefold, face.names)]
    if not faces:
        names = [*_SHIPPED, *(face.names[0] for face in known)]
        raise MaksError(
            f'{setting} is "{font}", and no TrueType font of that name is installed. Use '
            f"{', '.join(_SHIPPED)}, or the path of a .ttf file.{did_you_mean(font, names)}"
        )
    return _family(min(faces, key=lambda face: (face.italic, face.bold)), faces)


def _family_of_file(path: Path, setting: str) -> Family:
    faces = read_faces(path)
    if not faces:
        fault = "is not a font with TrueType outlines" if path.is_file() else "does not exist"
        raise MaksError(
            f"{setting} is {path}, which {fault}. Give the path of a .ttf or .ttc file."
        )
    siblings = [face for file in _font_files(path.parent, "*") for face in read_faces(file)]
    return _family(faces[0], [face for face in siblings if face.names == faces[0].names])


def _family(regular: Face, relatives: list[Face]) -> Family:
    bold = next((face for face in relatives if face.bold and not face.italic), regular)
    return Family(regular.names[0], regular, bold)


def _font_files(folder: Path, pattern: str) -> list[Path]:
    return sorted(path for path in folder.glob(pattern) if path.suffix.lower() in _SUFFIXES)


@cache
def _dejavu_faces() -> tuple[Face, ...]:
    """matplotlib ships DejaVu, which has most signs; it need not be imported for that."""
    spec = importlib.util.find_spec("matplotlib")
    if spec is None or spec.origin is None:
        return ()
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    names = (f"DejaVu{kind}{weight}.ttf" for kind in ("Sans", "Serif") for weight in ("", "-Bold"))
    return tuple(face for name in names for face in read_faces(folder / name))


@cache
def installed_faces() -> tuple[Face, ...]:
    files = [file for folder in _font_folders() for file in _font_files(folder, "**/*")]
    return tuple(face for file in files for face in read_faces(file))


def _font_folders() -> list[Path]:
    """Where Windows, macOS and Linux keep fonts."""
    folders = []
    if "WINDIR" in os.environ:
        folders.append(Path(os.environ["WINDIR"], "Fonts"))
    if "LOCALAPPDATA" in os.environ:
        folders.append(Path(os.environ["LOCALAPPDATA"], "Microsoft", "Windows", "Fonts"))
    folders += map(Path, ("/System/Library/Fonts", "/Library/Fonts"))
    folders += map(Path, ("/usr/share/fonts", "/usr/local/share/fonts"))
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises without a home)
    folders += [home / below for below in ("Library/Fonts", ".fonts", ".local/share/fonts")]
    return folders


def _candidates(style: PageStyle, bold: bool) -> Iterator[Face]:
    for font in filter(None, (style.font, style.fallback_font)):
        family = find_family(font)
        yield family.bold if bold else family.regular
        yield family.regular
    yield from sorted(_dejavu_faces(), key=lambda face: face.bold != bold)
    rank = {name: place for place, name in enumerate(_PREFERRED)}

    def preference(face: Face) -> tuple[bool, int, bool]:
        """Upright before italic, then the preferred families, then the wanted weight."""
        return face.italic, rank.get(face.names[0], len(rank)), face.bold != bold

    for face in sorted(installed_faces(), key=preference):
        # A last-resort font claims every character, and draws a box for it.
        if "lastresort" not in face.names[0].lower().replace(" ", "") and face.embeddable:
            yield face


def face_for(character: str, style: PageStyle, bold: bool = False) -> Face | None:
    """The first font that has the character: set, fallback, DejaVu, then any installed."""
    return next((face for face in _candidates(style, bold) if face.has(character)), None)


def no_font_error(character: str) -> MaksError:
    code_and_name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    return MaksError(
        f'Cannot write PDF: no installed TrueType font has the character "{character}" '
        f"({code_and_name}). Set fallback_font to the name or the "
        "file of a font that has it, or choose other formats."
    )


def character_cells(character: str) -> int:
    """How many cells a character takes in plain text."""
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


class Ruler(dict[str, float]):
    """The widths of characters in points, each looked up once.

    A character that the font lacks gets a generous width and not that of an installed font: the
    pages must not depend on the machine, and a word processor picks its own substitute.
    """

    def __init__(self, style: PageStyle, bold: bool = False) -> None:
        family = find_family(style.font)
        self._face = family.bold if bold else family.regular
        # Without a bold face, a word processor thickens the regular one.
        self._size = style.fontsize * (1.05 if bold and not family.bold.bold else 1)

    def __missing__(self, character: str) -> float:
        ems = self._face.advance(character)
        if ems is None:
            ems = 1.05 if character_cells(character) else 0.0
        self[character] = ems * self._size
        return self[character]

    def width(self, line: str) -> float:
        return sum(map(self.__getitem__, line))
