"""What a program takes from the user's functions, and what it refuses."""

import functools
import linecache
import re

import pandas as pd
import pytest

import maks
from maks import MaksError
from maks._evidence.conformance.studies import result


def test_function_comes_whole_with_helpers_constants_imports_and_comments(study, module, draft):
    own = module(
        own_rules='''
        import functools
        import os.path
        import re as regex
        from collections import OrderedDict

        # From the analysis plan, section 9.
        GRADES = {"MILD": 1, "MODERATE": 2, "SEVERE": 3}  # as collected
        LOWEST: int = 1 + 1
        PATTERN = regex.compile("^R", regex.I)
        UNUSED = 5

        def unused():
            return UNUSED

        @functools.cache
        def grade(severity: str) -> int:
            return OrderedDict(GRADES)[os.path.basename(severity)]

        def graded(df):
            """Keep moderate and severe rashes."""
            # Mild events are left out.
            df["GRADE"] = [grade(value) for value in df["AESEV"]]
            return df[(df["GRADE"] >= LOWEST) & df["AEDECOD"].map(PATTERN.match).notna()]
        '''
    )
    text = draft(study.ae(tabnum=1, code=own.graded))
    assert '# From the analysis plan, section 9.\nGRADES = {"MILD": 1,' in text
    assert "}  # as collected\n" in text
    assert "@functools.cache\ndef grade(severity: str) -> int:" in text
    assert "    # Keep moderate and severe rashes.\n    ae = graded(ae)" in text
    assert "    # Mild events are left out.\n" in text
    assert "unused" not in text.lower()


def test_names_that_clash_are_told_apart(study, module, draft):
    own = module(
        own_one="LIMIT = 'MILD'\ndef column(df):\n    return df['AESEV'] != LIMIT\n",
        own_two="LIMIT = 'SEVERE'\ndef column(df):\n    return df['AESEV'] != LIMIT\n",
        own_main="""
        import datetime
        import own_one
        from own_two import column as other, LIMIT as WORST

        DATA, pd, ae = "RASH", 2020, "AEDECOD"

        def len(df):
            return df

        def analyse(df):
            from own_one import LIMIT

            column = own_one.column(df) & other(df) & ~df["AESEV"].isin([f"{LIMIT}", WORST])
            return len(df[column & (df[ae] == DATA) & (datetime.date(pd, 1, 1).year == 2020)])
        """,
    )
    out = study.ae(tabnum=1, code=own.analyse)
    assert result(out, "events") == 1
    assert not re.search(r"\bown_", draft(out))


def test_names_in_a_query(study, module, draft):
    own = module(
        own_query="""
        from collections import namedtuple

        DATA = ["MILD", "SEVERE"]
        LIMITS = namedtuple("Limits", "low high")(1, 50)

        def queried(df):
            first = 1
            return df.query("AESEV in @DATA and AGE < @LIMITS.high and AESEQ > @first")
        """
    )
    out = study.ae(tabnum=1, code=own.queried)
    assert result(out, "events") == 1
    assert "AESEV in @DATA_2 and" in draft(out)


def test_classes_and_annotations(study, module, draft):
    own = module(
        own_types="""
        from __future__ import annotations
        import enum
        from dataclasses import dataclass
        from typing import TYPE_CHECKING, NamedTuple
        import maks
        import pandas as pd

        if TYPE_CHECKING:
            from maks.plugin import Run

        class Level(enum.Enum):
            LOW = "MILD"

        class Pair(NamedTuple):
            name: str
            level: Level

        @dataclass(frozen=True)
        class Rule:
            pair: Pair

            def __call__(self, df: pd.DataFrame, run: Run = None) -> maks.Output:
                if "USUBJID" not in df:
                    raise maks.MaksError("No subjects")
                return df[df[self.pair.name] != self.pair.level.value]

        rule = Rule(Pair("AESEV", Level.LOW))
        """
    )
    text = draft(study.ae(tabnum=1, code=own.rule))
    assert "def __call__(self, df: pd.DataFrame, run=None):" in text


def test_closure_lambda_and_partial(study, draft):
    def keep(severities):
        prefix = "AE"

        def chosen(df, name=prefix + "SEV"):
            note = """two
            lines"""
            return df[df[name].isin(severities) & (len(note) == 21)]

        return chosen

    def by(label, df, *others, values, **more):
        return df[df["AESEV"].isin([label, *others, *values, *more.values()])]

    choices = [lambda df: df[df["AESEQ"] > 1], lambda df: df[df["AESEQ"] < 2]]
    partial = functools.partial(by, "MILD", values={"SEVERE"}, extra="NONE")
    for code, events in [(keep(["", "MILD"]), 1), (choices[0], 1), (choices[1], 2), (partial, 2)]:
        out = study.ae(tabnum=1, code=code)
        assert result(out, "events") == events
        draft(out)


def test_wrapped_functions(study, draft):
    def plain(function):
        return lambda df: function(df).head(2)

    def wrapping(function):
        @functools.wraps(function)
        def wrapper(df):
            return function(df).iloc[1:]

        return wrapper

    @plain
    def first(df):
        return df.iloc[1:]

    @wrapping
    def second(df):
        return df.iloc[1:]

    def third(df):
        return df

    for code in (first, second, wrapping(third)):
        draft(study.ae(tabnum=1, code=code))


def test_values_are_those_of_the_moment_of_the_output(study, draft):
    dropped, outputs = [], []
    for number, severity in enumerate(["MILD", "SEVERE"]):
        dropped.append(severity)
        outputs.append(
            study.ae(tabnum=number + 1, code=lambda df: df[~df["AESEV"].isin([severity, *dropped])])  # noqa: B023
        )
    assert 'severity = "MILD"\ndropped = ["MILD"]\n' in draft(outputs[0])


def test_notebook_cells(study, draft, monkeypatch):
    namespace = {"__name__": "__main__"}
    cells = [
        "import numpy as np\nfrom math import inf\nKEPT = np.array(['RASH'])\n",
        "def is_kept(terms):\n    return np.isin(terms, KEPT) & (inf > 0)  # by term\n",
        "def rashes(df):\n    return df[is_kept(df['AEDECOD'])]\n",
    ]
    for number, cell in enumerate(cells):
        name = f"<ipython-input-{number}-abc>"
        monkeypatch.setitem(linecache.cache, name, (len(cell), None, cell.splitlines(True), name))
        exec(compile(cell, name, "exec"), namespace)
    assert "# by term" in draft(study.ae(tabnum=1, code=namespace["rashes"]))


def test_steps_in_a_function_get_their_resolved_arguments(study, module, draft):
    own = module(
        own_steps="""
        import maks
        from maks import steps
        from maks.steps import impute_dates

        def early(df):
            df = impute_dates(df, "AESTDTC", "ASTDT", not_before="TRTSDTC RFXSTDTC")
            df = df.drop(columns="TRTSDTC").pipe(steps.flag_emergent).assign(TRTSDTC=df["TRTSDTC"])
            df = maks.steps.study_day(df, "AESTDTC")
            return df[(df["ADY"] < 7) & (df["ASTDTF"] == "")]
        """
    )
    out = study.ae(tabnum=1, code=own.early)
    assert result(out, "events") == 2
    text = draft(out)
    assert 'not_before=["TRTSDTC", "RFXSTDTC"], flag="ASTDTF")' in text
    assert '.pipe(flag_emergent, first_dose="RFXSTDTC")' in text


def test_a_step_that_is_resolved_differently_in_a_loop_is_refused(study):
    def imputed(df):
        for name in ("ONE", "TWO"):
            df = maks.steps.impute_dates(df, "AESTDTC", name)
        return df

    with pytest.raises(
        MaksError, match=r"imputed calls impute_dates in a loop.* give flag in full"
    ):
        study.ae(tabnum=1, code=imputed).program()


def test_partials_of_steps(study, draft):
    day = functools.partial(maks.steps.study_day, variable="AESTDTC")
    assert 'study_day(ae, variable="AESTDTC", into="ADY"' in draft(study.ae(tabnum=1, code=day))
    imputed = functools.partial(maks.steps.impute_dates, variable="AESTDTC", into="ASTDT")
    with pytest.raises(MaksError, match="code is a partial of the step impute_dates"):
        study.ae(tabnum=1, code=imputed).program()
    with pytest.raises(MaksError, match="calls impute_dates in a loop or indirectly"):
        study.ae(tabnum=1, code=lambda df: imputed(df)).program()


def test_a_function_cannot_change_the_records_of_later_steps(data, tmp_path, draft):
    def older(df):
        df["AGE"] += 1
        return df

    # This population has every variable already, so the function gets the very records of N.
    done = {"pop.DONE": "ASSIGNED = 'Y' and TRTEDTC is not missing"}
    study = maks.Study(data=data, output=tmp_path, **done)
    output = study.tbase(tabnum=1, vars="AGE", pop="DONE", code=older, formats="txt")
    assert re.search(r"= older\(\w+\.copy\(\)\)", draft(output))


OUTSIDE = pd.DataFrame({"USUBJID": ["A1"]})
HOLDER = {"ids": OUTSIDE["USUBJID"]}


class Plain:
    def keep(self, df):
        return df


@pytest.mark.parametrize(
    ("code", "said"),
    [
        (lambda df: df.merge(OUTSIDE), "uses a DataFrame from outside: OUTSIDE. Write its values"),
        (lambda df: df[df["USUBJID"].isin(HOLDER["ids"])], "a Series from outside: HOLDER"),
        (lambda df, other=OUTSIDE: df.merge(other), "a DataFrame from outside"),
        (functools.partial(pd.merge, right=OUTSIDE), "a DataFrame from outside"),
        (eval("lambda df: df"), "has no source that can be read.* Define it with def in a file"),
        (Plain().keep, "a Plain, which cannot be written as source"),
        (lambda df: df if len(df) else maks.read("x"), "uses read of MAKS, which is not a step"),
        (lambda df: df if __file__ else None, "uses __file__"),
    ],
)
def test_what_cannot_be_captured_is_refused(study, tmp_path, code, said):
    out = study.ae(tabnum=1, code=code)
    with pytest.raises(MaksError, match=f"No program was written for 1: .*{said}"):
        out.program(tmp_path / "programs")
    assert not (tmp_path / "programs").exists()


def test_a_file_that_was_edited_after_its_import_is_refused(study, module, tmp_path):
    own = module(own_edited="def late(df):\n    return df[df['AESEQ'] > 0]\n")
    out = study.ae(tabnum=1, code=own.late)
    module(own_edited="def late(df):\n    return df[df['AESEQ'] >= 0]\n")
    linecache.checkcache()
    with pytest.raises(MaksError, match=r"late is not what own_edited.py now holds"):
        out.program()
