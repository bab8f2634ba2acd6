import pytest

from maks._output.display.model import Row
from maks._output.pagination.document import Run
from maks._output.pagination.text import clean, paragraph, runs_of, wrap


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("", [""]),
        ("one two three", ["one two", "three"]),
        ("a\n\n  b", ["a", "", "  b"]),
        ("a abcdefghijk b", ["a", "abcdefgh", "ijk b"]),
        ("WOLFF-PARKIN", ["WOLFF-", "PARKIN"]),
        ("at 01-70-10", ["at", "01-70-10"]),
        ("12345678    9", ["12345678", "9"]),
        ("頭痛と悪心と嘔吐。あり", ["頭痛と悪心と嘔", "吐。あり"]),
    ],
)
def test_wrapping_at_eight_characters(text, lines):
    assert list(wrap(text, 8, len)) == lines


def test_control_characters_leave_a_mark():
    assert clean("a\x00b\tc\r\nd\ud800\xa0µ") == "a\ufffdb c\nd\ufffd\xa0µ"


def test_markup_survives_wrapping():
    wrapped = paragraph(runs_of("kg/m^{2} and C_{max}", markup=True), 9, len)
    assert wrapped.lines == (
        (Run("kg/m"), Run("2", "super"), Run(" and")),
        (Run("C"), Run("max", "sub")),
    )


def test_markup_is_opt_in_and_never_applies_to_data(pages_of):
    notes = ("m^{2}", "x^{3}")
    document = pages_of(["m^{2}"], [Row(("m^{2}",))], footnotes=notes, markup=frozenset(notes[:1]))
    assert [note.text for note in document.footnotes] == ["m2", "x^{3}"]
    assert document.pages[0].rows[0].cells[0].text == "m^{2}"
