"""Supplemental qualifiers that continue a long text, or give the values behind MULTIPLE."""

import functools
from collections.abc import Iterator

import pandas as pd

from maks._evidence.conformance.studies import table
from maks._evidence.validation.case import Case
from maks._evidence.validation.cases._event_studies import cells_case
from maks.steps._assemble import join_long_text
from maks.steps._counts import add_empty_rows
from maks.steps._multiple import count_spread, list_values, spread_values

_SEVERAL = "several values"


def _long_text() -> Iterator[Case]:
    full, short = "a" * 200, "a" * 190
    texts = pd.DataFrame(
        [
            (short, "b", "", f"{short} b"),
            (full, "b", "", f"{full}b"),
            (full[:-1] + ".", "B", "", f"{full[:-1]}. B"),
            (full, short, "c", f"{full}{short} c"),
            ("one two three four", "", "", "one two three four"),
            (full[:-4] + " two", "three", "", f"{full[:-4]} two three"),
            (full, "the end", "", f"{full} the end"),
            ("MULTIPLE", "b", "c", "MULTIPLE"),
        ],
        columns=["DVTERM", "DVTERM1", "DVTERM2", "WHOLE"],
    )
    yield Case(
        "join_long_text-joints", "join_long_text", "boundary",
        "Split between words; at 200 characters: in a word, after a full stop, and between two "
        "words that another text has; in three pieces; not continued; before 'the'; MULTIPLE",
        pd.DataFrame({"DVTERM": texts["WHOLE"]}),
        functools.partial(join_long_text, texts, "DVTERM", ["DVTERM1", "DVTERM2"]),
    )  # fmt: skip


def _steps() -> Iterator[Case]:
    records = table(
        """USUBJID | ARMCD | CMCLAS   | CMCLAS1 | CMCLAS2 | CMCLASCD | CMCLASC1 | CMCLASC2
           1       | A     | MULTIPLE | X       | Y       | MULTIPLE | x        | y
           1       | A     | X        | Z       |         | x        |          |
           2       | A     | MULTIPLE |         |         | MULTIPLE |          |
           2       | A     |          |         |         |          |          |"""
    )
    given = "Two classes; one, with a stray qualifier; MULTIPLE without values; none"
    spread = functools.partial(spread_values, records, ["CMCLASCD", "CMCLAS"])
    expected = {
        "RECORDNO": [1, 1, 2, 3, 4],
        "CMCLAS": ["X", "Y", "X", "MULTIPLE", ""],
        "CMCLASCD": ["x", "y", "x", "MULTIPLE", ""],
    }
    yield Case("spread_values-1", "spread_values", "edge", given, pd.DataFrame(expected), spread)
    yield Case(
        "list_values-1", "list_values", "edge", given,
        pd.DataFrame({"CMCLAS": ["X; Y", "X", "MULTIPLE", ""]}),
        functools.partial(list_values, records, ["CMCLAS"]),
    )  # fmt: skip
    sizes = pd.DataFrame({"ARMCD": ["A"], "stat": "denom", "value": 2.0})
    yield Case(
        "count_spread-1", "count_spread", "positive",
        f"{given}: the records of MULTIPLE, X, Y, all and none", [1, 2, 1, 4, 1],
        lambda: count_spread(spread(), sizes, ["CMCLAS"]).query("stat == 'events'")["value"],
    )  # fmt: skip
    counts = table("GROUP | stat | value \n _ALL_ | n | 3 \n G | n | 3")
    yield Case(
        "add_empty_rows-1", "add_empty_rows", "positive", "Three subjects in G, and nobody in H",
        pd.DataFrame({"GROUP": ["_ALL_", "G", "H"], "value": [3, 3, 0]}),
        functools.partial(add_empty_rows, counts, ["GROUP"], ["H"]),
    )  # fmt: skip


def _reports() -> list[Case]:
    actions = "A1's rash: reduced and withdrawn; A2's: reduced; B1's acne: MULTIPLE alone"
    return [
        cells_case(
            "ae_discontinuation-multiple", "positive", actions, _SEVERAL,
            {"n ARMCD=A": 1, "n ARMCD=B": 0, "events": 1}, "MULTIPLE",
        ),
        cells_case(
            "ae_overview-multiple", "positive",
            f"{actions}. A1's is also related to one of two drugs", _SEVERAL,
            {
                "n variable=WDRAWFL level=Y": 1, "n variable=REDUCFL level=Y": 2,
                "n variable=RELFL level=Y": 1, "events variable=ANYFL level=Y": 3,
            },
        ),
        cells_case(
            "ae_overview-multiple-columns", "edge", "The same, with a column for each relationship",
            _SEVERAL,
            {
                "events variable=ANYFL level=Y AEREL=POSSIBLE": 1,
                "events variable=ANYFL level=Y AEREL=NONE": 3,
                "events variable=ANYFL level=Y": 3,
            },
            colvar="AEREL",
        ),
        cells_case(
            "ae_relation-multiple", "positive", "A1's rash: none and possible. The others: none",
            _SEVERAL,
            {
                "n variable=AEREL level=POSSIBLE": 1, "n variable=AEREL level=NONE": 2,
                "n variable=AEREL level=MULTIPLE": None, "events": 3,
            },
        ),
        cells_case(
            "ae-multiple-rows", "positive", "A1's rash is on the arm and the leg, A2's on the arm",
            _SEVERAL,
            {
                "n AEDECOD=RASH AELOC=ARM": 2, "n AEDECOD=RASH AELOC=LEG": 1,
                "events AEDECOD=RASH": 2, "events": 3,
            },
            levels="AEDECOD AELOC",
        ),
        cells_case(
            "ae-multiple-where", "positive", actions, _SEVERAL, {"n": 2, "events": 2},
            "AEACN is MULTIPLE in 1 record", where="AEACN = 'dose reduced'",
        ),
        cells_case(
            "ae-multiple-where-not", "negative", "The same rashes, and only those not on the leg",
            _SEVERAL, {"n ARMCD=A": 1, "n ARMCD=B": 1}, where="AELOC ne 'LEG'",
        ),
        cells_case(
            "cm-multiple", "positive", "A1's aspirin is in two classes, A2's in one of them",
            _SEVERAL,
            {
                "n CMCLAS=ANALGESICS": 2, "n CMCLAS=ANTITHROMBOTICS CMDECOD=ASPIRIN": 1,
                "n CMCLAS=MULTIPLE": None, "n": 2, "events": 2,
            },
        ),
    ]  # fmt: skip


def cases() -> list[Case]:
    return [*_long_text(), *_steps(), *_reports()]
