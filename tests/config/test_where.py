import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maks import MaksError
from maks._input.expressions import parse_where
from maks.testing import tiny_study

AE = """USUBJID | AESEQ | AETERM      | AEDECOD | AEBODSYS | AESEV    | AESER | AESTDTC    | AEDUR2
        A1      | 1     | Rash, it's  | RASH    | SKIN     | MILD     | Y     | 2020-04-01 | 4.2
        A2      | 2     | bad rash    | RASH    | SKIN     | Severe   | n     | 2020-05-01 | 10
        B1      | 3     | Cough       | COUGH   | LUNG     |          | No    | 2020-06-01 |"""

SUBJECTS_SEX = (
    "where tests the subject's SEX, but N is unchanged: the other subjects still count in it. "
    "For a subgroup, use subset."
)


@pytest.fixture(scope="module")
def study():
    return tiny_study(AE=AE)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("AESER = 'Y'", [1]),
        ('ae.aeser == "y";', [1]),
        ("AESER eq 'N'", [2, 3]),
        ("AESEV ne 'MILD'", [2, 3]),
        ("AESEV <> 'mild' and AESEV ^= ''", [2]),
        ("AESEV in ('MILD' 'SEVERE')", [1, 2]),
        ("AESEV not in ('MILD', '')", [2]),
        ("AESEV is missing", [3]),
        ("AESEV is not null", [1, 2]),
        ("missing(AEDUR2) or AEDUR2 = 4.2", [1, 3]),
        ("AEDUR2 = .", [3]),
        ("AEDUR2 between 4.2 and 9 and SEX = 'F'", [1]),
        ("5 < AEDUR2 <= 10", [2]),
        ("AEDUR2 > AESEQ", [1, 2]),
        ("AETERM contains 'rash'", [2]),
        ("AETERM like '_ash%'", [1]),
        ("AETERM = 'Rash, it''s'", [1]),
        ("AETERM =: 'Co'", [3]),
        ("not AESEQ = 1 and AESEQ = 2 or AESEQ = 3", [2, 3]),
        ("not (AESEQ = 1 or AESEQ = 2)", [3]),
        ("AESTDTC >= '01MAY2020'd", [2, 3]),
        ("AESEV = ‘MILD’", [1]),
    ],
)
def test_selects(study, where, kept):
    output = study.ae(1, where=where)
    assert list(output.data["AESEQ"]) == kept
    about_subjects = [SUBJECTS_SEX] if "SEX" in where else []
    assert output.warnings == about_subjects


def test_says_where_sas_differs(study):
    output = study.ae(1, where="AEDUR2 < 5")
    assert list(output.data["AESEQ"]) == [1]
    assert "In SAS it is true" in output.warnings[0]


def test_points_out_a_value_that_no_record_has(study):
    assert 'Did you mean "COUGH"' in study.ae(1, where="AEDECOD = 'COUHG'").warnings[0]


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("AESERR = 'Y'", 'AESERR.*Did you mean "AESER"'),
        ("AESER = Y", "no variable Y"),
        ("AESER =", "ends too early"),
        ("__import__('os').system('x')", "cannot be read"),
        ("AGE = 'old'", "AGE is a number"),
        ("AETERM > 3", "AETERM is text"),
        ("not " * 500 + "AGE = 1", "nested"),
        ("(AGE = 1 or " * 3000 + "AGE = 2" + ")" * 3000, "nested"),
        ("AGE = 1 or " * 20000, "longer than"),
    ],
    ids=lambda value: value[:20],
)
def test_refuses(study, where, words):
    with pytest.raises(MaksError, match=words):
        study.ae(1, where=where)


WORDS = "X AE.Y = ne <> < >= ( ) , . 1 -2.5e9 'a' '' \" in not and or is missing like between ? =:"


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.text() | st.lists(st.sampled_from(WORDS.split()), max_size=7).map(" ".join))
def test_any_text_gives_a_tree_or_a_maks_error(text):
    with contextlib.suppress(MaksError):
        assert isinstance(parse_where(text), tuple)
