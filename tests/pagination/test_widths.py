import pytest

from maks._output.display.model import Column, PageStyle, Row
from maks._output.pagination.document import CELL_PADDING
from maks._output.pagination.fonts import Ruler

A4_TEXT_WIDTH = (29.7 - 4) / 2.54 * 72
WIDTH = Ruler(PageStyle()).width


def heads(page, level=-1):
    return [cell.text for cell in page.body.heads[level].cells]


def test_a_table_fills_the_width_with_equal_number_columns(pages_of):
    columns = ["Term", *(Column(arm, align="decimal") for arm in ("Placebo", "Drug 100 mg daily"))]
    (page,) = pages_of(columns, [Row(("HEADACHE", "0", "12 (14.0)"))]).pages
    assert sum(page.body.widths) == pytest.approx(A4_TEXT_WIDTH, abs=0.1)
    assert page.body.widths[1] == pytest.approx(page.body.widths[2], abs=0.1)


def test_one_long_label_wraps_before_the_heads_of_every_page(pages_of):
    arm = "Xanomeline High Dose"
    columns = [Column(head, (f"{arm} {n}",), "decimal") for n in range(4) for head in ("n", "E")]
    labels = [f"TERM {number}" for number in range(20)] + ["NEOPLASMS " * 12]
    document = pages_of(["Term", *columns], [Row((text, *["6 (7.0)", "9"] * 4)) for text in labels])
    assert [len(cell.lines) for cell in document.pages[0].body.heads[0].cells] == [1] * 5


def test_a_stated_width_holds_that_many_characters(pages_of):
    rows = [Row(("aaaa bbbbb cccc ddddd", "x"))]
    (page,) = pages_of([Column("A", width=10), "B"], rows, PageStyle(font="Courier New")).pages
    assert page.rows[0].cells[0].lines == ("aaaa bbbbb", "cccc ddddd")


def test_a_wide_table_continues_with_its_keys(pages_of):
    columns = [Column("Subject", key=True), Column("Visit", key=True)]
    columns += [Column(f"C{number}") for number in range(30)]
    rows = [Row((f"S{n}", "V1", *(f"VALUE{n}X{c}" for c in range(30)))) for n in range(50)]
    seen = []
    for page in pages_of(columns, rows).pages:
        assert heads(page)[:2] == ["Subject", "Visit"]
        for subject, _, *cells in (row.cells for row in page.rows):
            assert all(len(cell.lines) == 1 for cell in cells)
            seen += zip([subject.text] * 30, heads(page)[2:], (c.text for c in cells), strict=False)
    expected = [(f"S{n}", f"C{c}", f"VALUE{n}X{c}") for n in range(50) for c in range(30)]
    assert sorted(seen) == sorted(expected)


def test_columns_under_one_head_stay_together(pages_of):
    columns = [Column(head, (f"Arm {arm}",), "decimal") for arm in range(7) for head in "FMT"]
    document = pages_of(["Term", *columns], [Row(("x", *["100.25 (12.345)"] * 21))])
    assert len(document.pages) > 1
    assert [arm for page in document.pages for arm in heads(page, 0)[1:]] == [
        f"Arm {arm}" for arm in range(7)
    ]


def test_the_same_inner_head_is_not_shared_between_outer_heads(pages_of):
    columns = [Column("n", (arm, "Female")) for arm in "AB"]
    (page,) = pages_of(columns, []).pages
    assert heads(page, 1) == ["Female", "Female"]


def test_no_page_has_more_columns_than_word_opens(pages_of):
    document = pages_of([""] * 100, [Row(("",) * 100)], PageStyle(fontsize=4, margins=(1, 0, 1, 0)))
    assert max(len(page.body.widths) for page in document.pages) <= 63


@pytest.mark.parametrize("count", [1, 3, 12])
@pytest.mark.parametrize("text", ["W" * 400, "long words " * 40, "試験" * 90, "1" * 300 + " (5.0)"])
@pytest.mark.parametrize("align", ["left", "decimal"])
def test_nothing_is_clipped(pages_of, count, text, align):
    document = pages_of([Column("H", align=align, key=True)] * count, [Row((text,) * count, 3)])
    for page in document.pages:
        assert sum(page.body.widths) <= A4_TEXT_WIDTH + 0.1
        for cell in (cell for row in page.rows for cell in row.cells):
            assert cell.indent + max(map(WIDTH, cell.lines)) <= cell.width - 2 * CELL_PADDING
