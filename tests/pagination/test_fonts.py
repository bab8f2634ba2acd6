from pathlib import Path

import pytest
from fontTools.ttLib import TTCollection, TTFont

from maks import MaksError
from maks._output.display.model import PageStyle
from maks._output.pagination import check_style
from maks._output.pagination.fonts import Ruler, face_for, find_family
from maks._output.pagination.truetype import read_faces


@pytest.mark.parametrize(
    ("font", "bold", "thousandths"),
    # From Adobe's metrics of Times, Helvetica and Courier: the widths of A, e and 0.
    [
        ("Times New Roman", False, 722 + 444 + 500),
        ("arial", False, 667 + 556 + 556),
        ("Arial", True, 722 + 556 + 556),
        ("Courier New", True, 3 * 600),
    ],
)
def test_the_shipped_fonts_have_the_standard_metrics(font, bold, thousandths):
    ruler = Ruler(PageStyle(font=font, fontsize=10), bold)
    assert ruler.width("Ae0") == pytest.approx(thousandths / 100, abs=0.02)


@pytest.mark.parametrize("font", ["Times New Roman", "DejaVu Serif"])
def test_every_width_agrees_with_fonttools(font):
    face = find_family(font).regular
    with TTFont(face.path) as reference:
        units, glyphs = reference["head"].unitsPerEm, reference.getBestCmap()
        expected = {code: reference["hmtx"][name][0] / units for code, name in glyphs.items()}
    codes = {*range(0x3000), *expected}
    assert {code: face.advance(chr(code)) for code in codes if face.has(chr(code))} == expected


def test_a_collection_holds_several_fonts(tmp_path):
    with TTCollection() as collection:
        collection.fonts = [TTFont(face.path) for face in find_family("Arial")[1:]]
        collection.save(tmp_path / "both.ttc")
    family = find_family(str(tmp_path / "both.ttc"))
    assert (family.name, family.regular.index, family.bold.index) == ("Liberation Sans", 0, 1)


def test_the_fallback_font_comes_before_dejavu():
    assert face_for("⇒", PageStyle()).names[0] == "DejaVu Sans"
    assert face_for("⇒", PageStyle(fallback_font="DejaVu Serif")).names[0] == "DejaVu Serif"


def test_a_truncated_font_is_no_font(tmp_path):
    content = find_family("Arial").regular.path.read_bytes()
    for size in (0, 20, 5000):
        (tmp_path / "cut.ttf").write_bytes(content[:size])
        assert read_faces(tmp_path / "cut.ttf") == []


def test_a_font_with_a_damaged_character_map_has_no_characters(tmp_path):
    face = find_family("Arial").regular
    with TTFont(face.path) as font:
        start = font.reader.tables["cmap"].offset
    content = bytearray(face.path.read_bytes())
    content[start : start + 64] = b"\xff" * 64
    (tmp_path / "damaged.ttf").write_bytes(content)
    [damaged] = read_faces(tmp_path / "damaged.ttf")
    assert not damaged.has("A")


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"pagesize": "A5"}, 'pagesize is "A5". Use A4 or letter'),
        ({"orientation": "portait"}, 'orientation is "portait".*Did you mean "portrait"'),
        ({"titles_in": "top"}, 'titles_in is "top"'),
        ({"fontsize": 8.3}, "fontsize is 8.3"),
        ({"fontsize": "9"}, "fontsize is '9'"),
        ({"fontsize": float("nan")}, "fontsize is nan"),
        ({"margins": (1, 1, 1)}, "margins is .*four lengths"),
        ({"margins": (1, 1, 1, -1)}, "margins is .*none below 0"),
        ({"margins": (25, 20, 20, 20)}, "margins is .*in centimetres"),
        ({"font": "Ariel"}, 'font is "Ariel".*Did you mean "Arial"'),
        ({"font": ""}, "font is ''"),
        ({"fallback_font": str(Path("no", "such.ttf"))}, "fallback_font is .*does not exist"),
    ],
)
def test_a_wrong_setting_is_named(setting, message):
    with pytest.raises(MaksError, match=message):
        check_style(PageStyle(**setting))
