import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maks import MaksError
from maks._output.display.model import Column, PageStyle, PageWords, Row

SHORT_PAGE = PageStyle(margins=(6, 2, 6, 2))


def labels(document):
    return [[row.cells[0].text for row in page.rows] for page in document.pages]


@pytest.fixture(scope="module")
def seven_rows(pages_of):
    """Paginates with so many footnotes that a page has room for seven rows."""

    def with_footnotes(rows, count, **display):
        return pages_of(["Label", "Value"], rows, footnotes=("Note",) * count, **display)

    plain = [Row(("a", "1"))] * 50
    count = next(n for n in range(40) if len(with_footnotes(plain, n).pages[0].rows) == 7)
    return lambda rows, **display: with_footnotes(rows, count, **display)


def block(name, children, indent=0):
    rows = [Row((f"{name}{number}", "1"), indent + 1) for number in range(1, children + 1)]
    return [Row((name,), indent, block=True), *rows]


def test_six_row_blocks_move_whole_with_room_for_seven(seven_rows):
    document = seven_rows(block("A", 5) + block("B", 5) + block("C", 5))
    assert labels(document) == [[name, *(f"{name}{n}" for n in range(1, 6))] for name in "ABC"]


def test_a_longer_block_repeats_its_heading(seven_rows):
    document = seven_rows(block("A", 9), words=PageWords(continued="(Fortsetzung)"))
    assert labels(document) == [
        ["A", "A1", "A2", "A3", "A4", "A5", "A6"],
        ["A (Fortsetzung)", "A7", "A8", "A9"],
    ]


def test_a_longer_block_starts_where_it_is(seven_rows):
    assert labels(seven_rows(block("A", 1) + block("B", 9)))[0][:4] == ["A", "A1", "B", "B1"]


def test_a_continued_parent_does_not_repeat_its_numbers(seven_rows):
    rows = [Row(("CARDIAC", "12"), block=True), *block("A", 9)[1:]]
    assert [cell.text for cell in seven_rows(rows).pages[1].rows[0].cells] == [
        "CARDIAC (continued)"
    ]


def test_nested_blocks_restate_the_outer_heading(seven_rows):
    rows = [Row(("ALT",), block=True), *block("Week", 3, 1), *block("End", 3, 1)]
    assert labels(seven_rows(rows)) == [
        ["ALT", "Week", "Week1", "Week2", "Week3"],
        ["ALT (continued)", "End", "End1", "End2", "End3"],
    ]


@pytest.mark.parametrize(
    "following", [Row(("child", "1"), 1), Row(("level", "1")), Row(("block", "1"), block=True)]
)
def test_no_heading_is_left_at_the_foot(seven_rows, following):
    document = seven_rows([*[Row(("a", "1"))] * 6, Row(("Heading",)), following])
    assert labels(document)[1] == ["Heading", following.cells[0]]


def test_three_thousand_words_continue_on_the_next_pages(pages_of):
    words = [f"word{number}" for number in range(3000)]
    rows = [Row(("1001", " ".join(words), "MILD")), Row(("1002", "short", "SEVERE"))]
    document = pages_of([Column("Subject", key=True), "Comment", "Severity"], rows)
    *pieces, last = [row.cells for page in document.pages for row in page.rows]
    assert len(pieces) > 2
    assert " ".join(cells[1].text for cells in pieces).split() == words
    assert {cells[0].text for cells in pieces} == {"1001"}
    assert [cells[2].text for cells in pieces] == ["MILD"] + [""] * (len(pieces) - 1)
    assert [cell.text for cell in last] == ["1002", "short", "SEVERE"]


def test_repeated_keys_are_blank_and_restated_on_a_new_page(pages_of):
    columns = [Column("Subject", blank_repeats=True), Column("Visit", blank_repeats=True), "Test"]
    rows = [("1", "Day 1", "ALT"), ("1", "Day 1", "AST"), ("1", "Day 2", "ALT")]
    rows += [("2", "Day 2", "ALT")] * 60
    first, second = pages_of(columns, map(Row, rows)).pages
    assert [[cell.text for cell in row.cells] for row in first.rows[:5]] == [
        ["1", "Day 1", "ALT"],
        ["", "", "AST"],
        ["", "Day 2", "ALT"],
        ["2", "Day 2", "ALT"],
        ["", "", "ALT"],
    ]
    assert [cell.text for cell in second.rows[0].cells] == ["2", "Day 2", "ALT"]


def test_too_many_footnotes_are_an_error(pages_of):
    with pytest.raises(MaksError, match=r"Table 7: .*footnotes leave no room.*fontsize"):
        pages_of(["A"], [Row(("1",))], number="Table 7", footnotes=("Note",) * 60)


def test_a_row_with_too_many_cells_is_an_error(pages_of):
    with pytest.raises(MaksError, match="row 2 has 2 cells, and the table has 1 columns"):
        pages_of(["A"], [Row(("1",)), Row(("1", "2"))])


ANY_ROW = st.tuples(st.integers(0, 3), st.booleans(), st.sampled_from([None, 1, 1, 1, 60, 900]))


@settings(max_examples=60, deadline=None, database=None, derandomize=True)
@given(st.lists(ANY_ROW, max_size=40))
def test_any_rows_appear_once_in_order_within_the_margins(pages_of, shapes):
    rows, words = [], []
    for number, (indent, starts_block, length) in enumerate(shapes):
        cell = [f"w{number}x{word}" for word in range(length or 0)]
        rows.append(Row((f"r{number}", " ".join(cell))[: 2 if length else 1], indent, starts_block))
        words += [f"r{number}", *cell]
    document = pages_of(["Label", "Text"], rows, SHORT_PAGE)
    texts = [cell.text for page in document.pages for row in page.rows for cell in row.cells]
    assert " ".join(text for text in texts if "continued" not in text).split() == words
    for page in document.pages:
        # 21 cm less the margins, and a line for the page number.
        assert sum(row.height for row in page.body.heads + page.rows) < 9 / 2.54 * 72 - 10
        assert not page.rows or "continued" not in page.rows[-1].cells[0].text
