import pytest

from maks._output.pagination.numbers import NumberColumn


@pytest.mark.parametrize(
    ("text", "mark", "before_the_point"),
    [
        ("86", ".", "86"),
        ("75.2 (8.59)", ".", "75"),
        ("52.0, 89.0", ".", "52"),
        ("52, 89", ".", "52"),
        ("12 (14.0)", ".", "12"),
        ("<0.1", ".", "<0"),
        ("<.0001", ".", "<"),
        ("(-1.2, 0.6)", ".", "(-1"),
        ("xx.x (x.xx)", ".", "xx"),
        ("-0,3 (-1,2; 0,6)", ",", "-0"),
        ("NE", ".", "NE"),
        ("NE (NE, NE)", ".", "NE"),
    ],
)
def test_the_first_number_is_lined_up(text, mark, before_the_point):
    assert NumberColumn([text], len, mark).placed[text].left == len(before_the_point)


def test_words_are_not_numbers():
    assert NumberColumn(["Not done", "Xanomeline", "1\n2"], len, ".").placed == {}


def test_brackets_line_up_among_like_cells():
    column = NumberColumn(["65 (75.6) [281]", "2 (2.3) [2]", "7.25 (1.0)", "7.5 (1.0)"], len, ".")
    assert {text: placed.gaps for text, placed in column.placed.items()} == {
        "65 (75.6) [281]": (),
        "2 (2.3) [2]": ((7, 1),),
        "7.25 (1.0)": (),
        "7.5 (1.0)": (),
    }


def test_one_long_cell_does_not_pull_the_column_aside():
    texts = [f"{number}.5" for number in range(10, 20)] + ["12.5 (10.1, 14.9)"]
    assert NumberColumn(texts, len, ".").point(40) == 20
    assert NumberColumn(texts, len, ".").point(18) == 3
