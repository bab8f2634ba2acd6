"""The expression language: what is read, what is said of a fault, and any input at all."""

import contextlib
import math
import operator
from decimal import ROUND_HALF_UP, Decimal

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maks import MaksError, Study
from maks._analysis.filters import derive, select
from maks._analysis.sources import Sources
from maks._core.record import Recorder, StepCache
from maks._evidence.conformance.studies import tiny_dm
from maks._input.expressions import (
    as_text,
    case_values,
    is_condition,
    parse_expression,
    parse_where,
    renamed,
    variables_of,
)
from maks._input.settings.defstudy import parse_defstudy
from maks.testing import table, tiny_study

RECORDS = table(
    """USUBJID | X    | Y  | T     | ADTC       | AEACN    | AEACN1 | AEACN2 | AEACN3
       1       | 2.5  | 0  | Rash  | 2020-02-28 | MULTIPLE | A      | B      |
       2       | -3   | 4  | cough | 2020-02    | C        |        |        |
       3       |      | -1 |       | 2020-02-30 |          |        |        |
       4       | 0.25 |    | Rash  |            | MULTIPLE | A      | B      | C"""
)


def examples(count):
    return settings(derandomize=True, max_examples=count, deadline=None, database=None)


@pytest.fixture(scope="module")
def sources():
    workspace = tiny_study()._workspace()
    return lambda: Sources(workspace.store, workspace.vat, Recorder(StepCache()))


def values(sources, text):
    return derive(sources(), RECORDS, "NEW", parse_expression(text, "x"), "x")["NEW"]


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("X in (1 -2)", ("in", "X", 1, -2)),
        ("X in (1-2, +3)", ("in", "X", 1, -2, 3)),
        ("-1 < X", (">", "X", -1)),
        ("X between -2 and -1", ("and", (">=", "X", -2), ("<=", "X", -1))),
        ("X<-1||X<>2", ("or", ("<", "X", -1), ("not", ("in", "X", 2)))),
        ("^X = 1", ("not", ("in", "X", 1))),
        ("END > CASE", (">", "END", ("variable", "CASE"))),
        (
            "CASE in (1) & WHEN = MIN",
            ("and", ("in", "CASE", 1), ("=", "WHEN", ("variable", "MIN"))),
        ),
        ("DAYS ge 1 or LOG is null", ("or", (">=", "DAYS", 1), ("missing", "LOG"))),
        ("CASE is missing", ("missing", "CASE")),
        ("IN = 1 and OR = 2", ("and", ("in", "IN", 1), ("in", "OR", 2))),
        ("null(X)", ("missing", "X")),
        ("X NE 1 AND Y Ge 2", ("and", ("not", ("in", "X", 1)), (">=", "Y", 2))),
        ("T LİKE 'a%'", ("like", "T", "a%")),
    ],
)
def test_a_filter_without_arithmetic_stays_plain(text, tree):
    assert parse_where(text) == tree


def test_a_keyword_is_a_variable_where_a_value_is_due():
    tree = parse_expression("case when WHEN > END then THEN else min(MIN, CASE) end", "x")
    assert variables_of(tree) == ["WHEN", "END", "THEN", "MIN", "CASE"]


def test_names_and_values_of_a_tree():
    tree = parse_expression("case when vs.weight < 60 then 'b' when T = 'x' then 'a' end", "x")
    assert variables_of(tree) == ["VS.WEIGHT", "T"]
    assert variables_of(renamed(tree, {"VS.WEIGHT": "W", "a": "no"})) == ["W", "T"]
    assert case_values(tree) == ["b", "a"]
    assert variables_of(parse_where("vs.weight < 60")) == ["WEIGHT"]


def test_rounding_gives_the_number_as_it_is_written(sources):
    assert values(sources, "round(0.290004, 0.00001)")[0] == 0.29


def test_huge_numbers_are_not_taken_for_equal(sources):
    assert values(sources, "X * 1e299 = X * 1e300")[0] == ""
    assert values(sources, "X * 1e280 = X * 1e281")[0] == "N"


def test_null_is_a_missing_result(sources):
    assert list(values(sources, "case when Y = 0 then null else T end")) == [
        "",
        "cough",
        "",
        "Rash",
    ]


def test_any_of_several_values_decides_a_condition(sources):
    assert list(values(sources, "AEACN = 'C'")) == ["N", "Y", "", "Y"]


@pytest.mark.parametrize(
    ("text", "column", "suggestion"),
    [
        ("sqr(X) > 1", 1, 'Did you mean "sqrt"'),
        ("X > upper(T)", 5, 'Did you mean "upcase"'),
        ("case when X > 1 'a' end", 17, '"then"'),
        ("case when X > 1 then 1 else 2", None, '"end"'),
        ("case when X > 1 then else 2 end", 27, "Put a value after"),
        ("when X > 1 then 2 end", 6, 'Put "case" before'),
        ("case X when < 1 then 2 end", 13, "case when AGE < 65"),
        ("(X + 1", None, 'Close it with ")"'),
        ("X + 1)", 6, "closes nothing"),
        ("T = 'Rash", 5, "quote is not closed"),
        ("if X > 1 then 2 else 3", 4, "There is no if"),
        ("X > 2,5", 6, "decimals with a point"),
        ("abs(X, Y)", 1, "abs takes 1 argument, not 2"),
        ("X ^ 2", 3, '"**"'),
        ("X => 2", 4, '">="'),
        ("T || 'a'", 6, "does not join texts"),
        ("T = 'a' or 'b'", 12, "in ('MILD'"),
        ("X > 1 and < 5", 11, "Name the variable again"),
        ("(X > 1) * 2", 1, "A condition is no value"),
        ("X > 1e999", 5, "too large"),
    ],
)
def test_a_fault_has_its_place_and_a_suggestion(text, column, suggestion):
    with pytest.raises(MaksError) as caught:
        parse_expression(text, "var.A")
    first, shown, marker = str(caught.value).split("\n")
    assert suggestion in first
    assert (f"(column {column})" if column else "ends too early") in first
    assert (shown, marker.index("^") - 3) == (f"    {text}", column or len(text) + 1)


CONTINUED = """\
var.AGEGR = case when AGE < 65 then '<65'
# The oldest

  when AGE > 80 then '>80'
else '65-80' end
pop.A = AGE > 1 and
  TOTAL = 1
pop.B = AGE > 1
or SEX in ('F',
'M')
var.T = 'abc'
var.U =
  AGE + 1
where = "AESER = 'Y'"
subset =
  total = no
t1 = A title that ends in (
t2 = and
"""


def test_an_expression_goes_on_in_the_next_line():
    found = [(s.key, s.value, s.place.split()[-1]) for s in parse_defstudy(CONTINUED)]
    assert found == [
        (
            "var.agegr",
            "case when AGE < 65 then '<65' when AGE > 80 then '>80' else '65-80' end",
            "1",
        ),
        ("pop.a", "AGE > 1 and TOTAL = 1", "6"),
        ("pop.b", "AGE > 1 or SEX in ('F', 'M')", "8"),
        ("var.t", "'abc'", "11"),
        ("var.u", "AGE + 1", "12"),
        ("where", "AESER = 'Y'", "14"),
        ("subset", "", "15"),
        ("total", "no", "16"),
        ("t1", "A title that ends in (", "17"),
        ("t2", "and", "18"),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("var.A = case\n# no\n when X > 1 them 2\n end", r"line 3: var.A .* \(column 13\)"),
        ("var.A = case when X > 1\n then 2\ntotal = no", "line 2: var.A ends too early"),
        ("var.A = case when X > 1 then 'a\n else 'b' end", "line 1: .*quote is not closed"),
        ("pop.A = sqr(X) > 1 and\nSEX = 'F'", "line 1: pop.A .*sqrt"),
        ("t1 = A title (\ngoes on", 'line 2: write "key = value"'),
        ('var.A = "AGE + 1"', "line 1: var.a is in double quotes"),
    ],
)
def test_a_fault_in_a_continued_expression_has_its_own_line(text, words):
    with pytest.raises(MaksError, match=words):
        parse_defstudy(text)


def test_an_unfinished_expression_swallows_no_setting():
    found = parse_defstudy("pop.A = AGE > 1 and\ntotal = no\nvar.B = (1\n  var.C = 2")
    assert [setting.key for setting in found] == ["pop.a", "total", "var.b", "var.c"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Y" + " + 1" * 500, 500),
        ("(" * 40 + "Y" + ")" * 40, 0),
        ("- " * 5001 + "X", -2.5),
        ("abs(" * 40 + "X" + ")" * 40, 2.5),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_long_expression_has_its_value(sources, text, expected):
    assert values(sources, text)[0] == expected


@pytest.mark.parametrize(
    "text",
    [
        "(" * 20000 + "X",
        "abs(" * 5000 + "X" + ")" * 5000,
        "X" + "**2" * 10000,
        "X" + "+1-1" * 10000,
        "case " * 30 + "X" + " when Y then 1 when Y then 2 when Y then 3 end" * 30,
        "9" * 5000,
        "X\0",
        "X + \ud800",
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_an_extreme_expression_is_refused_in_printable_words(text):
    with pytest.raises(MaksError) as caught:
        parse_expression(text, "x")
    assert str(caught.value).encode("utf-8").decode().replace("\n", "").isprintable()


WORDS = """X Y T ADTC NONE + - * / ** ( ) , . 0 1 -2.5 1e308 'a' '' '2020-03' = < ne in not and
or is missing NE ı ² like between case when then else end abs( round( log( min( coalesce(
substr( upcase( days("""
LEAVES = ["X", "Y", "T", "ADTC", ".", "''", "0", "2", "-1.5", "1e308", "9" * 39, "'a'", "'2020-03'"]
LEAVES += ["'\0'", "'\ud800'", "'%('"]
FORMS = """{} + {}; {} / {}; {} ** {}; -{}; abs({}); log({}); round({}, {}); min({}, {});
coalesce({}, {}); substr({}, {}, {}); substr({}, {}); days({}, {}); case {} when {} then {} end;
case when {} < {} then {} else {} end; case when {} is missing or {} like 'a%' then {} end;
upcase({})"""


def _filled(forms, parts):
    return st.tuples(st.sampled_from(forms), st.lists(parts, min_size=4, max_size=4)).map(
        lambda pair: "(" + pair[0].format(*pair[1]) + ")"
    )


ANY_VALUE = st.recursive(
    st.sampled_from(LEAVES), lambda v: _filled(FORMS.split(";"), v), max_leaves=8
)
ANY_TEST = _filled(["{} < {}", "{} = {}", "{} in (1, 'a')", "{} contains 'a'"], ANY_VALUE)
ANY_WORDS = st.lists(st.sampled_from(WORDS.split()), max_size=9).map(" ".join)


def _read_again(tree):
    try:
        return parse_expression(as_text(tree), "x")
    except MaksError as error:
        return error


@pytest.mark.slow
@examples(300)
@given(st.text(st.characters()) | ANY_WORDS | ANY_VALUE | ANY_TEST)
def test_any_text_gives_values_or_a_maks_error(sources, text):
    with contextlib.suppress(MaksError):
        tree = parse_expression(text, "x")
        assert _read_again(tree) == tree
        result = values(sources, text)
        assert (len(result), str(result.dtype)) in [(4, "float64"), (4, "str")]
        if is_condition(tree):
            kept = select(sources(), RECORDS, tree, "x")
            assert set(RECORDS["USUBJID"][result == "Y"]) <= set(kept["USUBJID"])


# A second evaluator, record by record, with None for missing. Each expression is drawn as its text
# together with the function that gives its value, so it shares neither parser nor tree with MAKS.


def _strict(function):
    def calculate(*numbers):
        try:
            result = None if None in numbers else function(*numbers)
        except (ArithmeticError, ValueError):
            return None
        return result if result is None or math.isfinite(result) else None

    return calculate


def _of_known(function):
    return lambda *numbers: function([n for n in numbers if n is not None] or [None])


def _half_up(number):
    return float(Decimal(f"{number:.9f}").to_integral_value(ROUND_HALF_UP))


def _compared(sign, a, b):
    return None not in (a, b) and sign(round(a, 10), round(b, 10))


OPERATIONS = {
    "({} + {} * {})": _strict(lambda a, b, c: a + b * c),
    "({} - {} - {})": _strict(lambda a, b, c: a - b - c),
    "({} / {} * {})": _strict(lambda a, b, c: a / b * c),
    "(-{} ** 2)": _strict(lambda a: -(a**2)),
    "(abs({}) ** -0.5)": _strict(lambda a: math.pow(abs(a), -0.5)),
    "log({})": _strict(math.log),
    "sqrt({})": _strict(math.sqrt),
    "round({})": _strict(_half_up),
    "min({}, {})": _of_known(min),
    "max({}, {}, {})": _of_known(max),
    "coalesce({}, {})": _of_known(operator.itemgetter(0)),
    "case when X + {} < {} then {} else {} end": lambda a, b, c, d, x: (
        c if _compared(operator.lt, _strict(operator.add)(x, a), b) else d
    ),
    "case when not (X >= {} + 0) then {} end": lambda a, b, x: (
        None if _compared(operator.ge, x, a) else b
    ),
}


def _operation(form, parts):
    parts = parts[: form.count("{}")]

    def value(record):
        numbers = [function(record) for _, function in parts]
        return OPERATIONS[form](*numbers, *([record["X"]] if "X" in form else []))

    return form.format(*(text for text, _ in parts)), value


NUMBERS = st.recursive(
    st.sampled_from("XY").map(lambda name: (name, operator.itemgetter(name)))
    | st.sampled_from([0, 1, 2, 0.5, 7.25]).map(lambda n: (str(n), lambda _: float(n))),
    lambda parts: st.builds(
        _operation, st.sampled_from(list(OPERATIONS)), st.lists(parts, min_size=4, max_size=4)
    ),
    max_leaves=12,
)


@pytest.mark.slow
@examples(120)
@given(NUMBERS)
def test_agrees_with_a_second_evaluator(sources, drawn):
    text, function = drawn
    records = RECORDS[["X", "Y"]].to_dict("records")
    expected = [function({k: None if pd.isna(v) else v for k, v in r.items()}) for r in records]
    expected = [math.nan if number is None else number for number in expected]
    assert list(values(sources, text)) == pytest.approx(expected, nan_ok=True)


@pytest.mark.slow
def test_only_a_computed_filter_brings_the_evaluator_into_a_program(tmp_path):
    tiny_dm().to_csv(tmp_path / "dm.csv", index=False)
    (tmp_path / "ae.csv").write_text("USUBJID,AEDECOD,AEBODSYS,AESTDTC\nA1,RASH,SKIN,2020-04-01")
    study = Study(data=tmp_path, output=tmp_path / "output", formats="txt")
    plain = study.ae(1, where="AEDECOD = 'RASH'").program().read_text("utf-8")
    computed = study.ae(2, where="days(TRTSDTC, AESTDTC) > 1").program().read_text("utf-8")
    assert "value_of" not in plain
    assert '("days", ("variable", "TRTSDTC"), ("variable", "AESTDTC"))' in computed
