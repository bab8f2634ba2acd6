import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maks
from maks import MaksError
from maks._input.files import source
from maks._input.files.xpt_out import write_xpt
from maks.testing import result, table, tiny_study

DM = table("USUBJID | ARMCD | RFXSTDTC \n A1 | A | 2020-03-15 \n B1 | B | 2020-03-15")
AE = table(
    """USUBJID | AESEQ | AEBODSYS | AEDECOD | AESTDTC
       A1      | 3     | SKIN     | RASH    | 2020-04-01
       A1      | 4     | SKIN     | RASH    | 2020-04-02
       B1      | 3     | SKIN     | RASH    | 2020-04-03"""
)


def supp(*rows):
    return pd.DataFrame(rows, columns=["USUBJID", "IDVAR", "IDVARVAL", "QNAM", "QVAL"])


def on_disk(folder, **files):
    for name, frame in {"dm": DM, **files}.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return folder


def test_qualifiers_merge_however_the_key_is_written():
    rows = supp(
        ("A1", "AESEQ", "  3", "AESI", "Y"),
        ("B1", "aeseq", "3.0", "AESI", "y"),
        ("B1", "AESEQ", "9", "AESI", "Y"),
    )
    output = tiny_study(AE=AE, SUPPAE=rows).ae(1, where="AESI = 'Y'")
    assert list(output.data["AESTDTC"]) == ["2020-04-01", "2020-04-03"]
    assert output.warnings == [
        "1 SUPP-- row(s) of AESI match no record of the parent domain and are unused: B1 AESEQ 9."
    ]


def test_two_values_for_one_qualifier_are_an_error():
    rows = supp(("A1", "AESEQ", "3", "AESI", "Y"), ("A1", "AESEQ", "3.0", "AESI", "N"))
    with pytest.raises(MaksError, match=r"AESI two different values.*A1"):
        tiny_study(AE=AE, SUPPAE=rows).ae(1, where="AESI = 'Y'")


@pytest.mark.parametrize(
    "data",
    [
        {"DM": DM.assign(EDU=[12, 16])},
        {"DM": DM, "SUPPDM": supp(("A1", "", "", "EDU", "12"), ("B1", "", "", "EDU", "16"))},
        {"DM": DM, "SC": "USUBJID | SCTESTCD | SCORRES \n A1 | EDU | 12 \n B1 | EDU | 16"},
    ],
    ids=["DM", "SUPPDM", "SC"],
)
def test_a_subject_variable_may_be_anywhere(data):
    study = tiny_study(AE=AE, **data)
    assert result(study.tbase(1, vars="dm.edu"), "mean", variable="EDU") == 14
    assert result(study.ae(2, colvar="EDU"), "events", EDU="12") == 2
    assert result(study.ae(3, where="EDU > 12"), "events") == 1


def test_terms_are_one_category_in_any_case():
    ae = AE.assign(AESEV=["Mild", " mild ", "MILD"], AEDECOD=["Rash", "RASH", "rash"])
    output = tiny_study(AE=ae).ae(1, levels="AEDECOD AESEV")
    assert result(output, "events", AEDECOD="RASH", AESEV="MILD") == 3


def test_units_keep_their_case():
    lb = """USUBJID | LBTESTCD | LBSTRESN | LBSTRESU | LBDY | VISIT
            A1      | alb      | 40       | g/L      | 1    | DAY 1
            A1      | WBC      | 5        | G/L      | 1    | DAY 1"""
    data = tiny_study(LB=lb).lb(1).data
    assert dict(zip(data["LBTESTCD"], data["LBSTRESU"], strict=True)) == {
        "ALB": "g/L",
        "WBC": "G/L",
    }


def test_two_files_for_one_dataset_need_a_decision(tmp_path):
    write_xpt(AE.head(1), on_disk(tmp_path, ae=AE) / "ae.xpt", name="AE")
    with pytest.raises(MaksError, match=r"both ae.csv and ae.xpt.*dataset.AE = "):
        maks.Study(data=tmp_path, output=tmp_path / "out").ae(1)
    study = maks.Study(data=tmp_path, output=tmp_path / "out", **{"dataset.AE": "ae.xpt"})
    assert result(study.ae(1), "events") == 1


def test_a_domain_both_whole_and_split_needs_a_decision(tmp_path):
    on_disk(tmp_path, ae=AE, aeaa=AE.head(2), aebb=AE.tail(1))
    with pytest.raises(MaksError, match=r"both whole \(ae.csv\) and split.*dataset.AE"):
        maks.Study(data=tmp_path, output=tmp_path / "out").ae(1)
    study = maks.Study(
        data=tmp_path, output=tmp_path / "out", **{"dataset.AE": "aeaa.csv, aebb.csv"}
    )
    assert result(study.ae(1), "events") == 3


def test_each_file_is_read_once_and_never_written(tmp_path, monkeypatch):
    before = {path: path.read_bytes() for path in on_disk(tmp_path, ae=AE).iterdir()}
    opened, original = [], source.Source.__init__
    monkeypatch.setattr(
        source.Source, "__init__", lambda *args: (opened.append(args[1].path), original(*args))[1]
    )
    study = maks.Study(data=tmp_path, output=tmp_path / "out")
    study.ae(1), study.ae(2, where="AESEQ = 3"), study.tbase(3, vars="ARMCD")
    assert sorted(opened) == sorted(before)
    assert {path: path.read_bytes() for path in before} == before


def test_two_units_are_kept_apart():
    lb = """USUBJID | LBTESTCD | LBSTRESN | LBSTRESU | LBDY | VISIT
            A1      | ALB      | 40       | g/L      | 1    | DAY 1
            A2      | ALB      | 4        | g/dL     | 1    | DAY 1"""
    study = tiny_study(LB=lb)
    output, keys = study.lb(1), {"LBTESTCD": "ALB", "AVISIT": "BASELINE", "variable": "AVAL"}
    assert result(output, "mean", **keys, AVALU="g/L") == 40
    assert "ALB in g/L and g/dL" in output.warnings[0]
    assert "mixed_units" in output.warnings[0]
    assert result(study.lb(1, mixed_units="pool"), "mean", **keys) == 22
    with pytest.raises(MaksError, match="two units"):
        study.lb(1, mixed_units="error")


EVENTS = st.lists(
    st.tuples(
        st.sampled_from(["A1", "B1"]),
        st.sampled_from(["SKIN", "LUNG", ""]),
        st.sampled_from(["RASH", "Rash", "NA", "007", ""]),
        st.sampled_from(["2020-03", "2020-02", "2020-03-15T08:00", ""]),
    ),
    min_size=1,
    max_size=8,
)


@settings(derandomize=True, max_examples=12, deadline=None, database=None)
@given(EVENTS, st.randoms(use_true_random=False))
def test_order_and_format_never_change_results_and_arms_add_up(tmp_path_factory, rows, random):
    ae = pd.DataFrame(rows, columns=["USUBJID", "AEBODSYS", "AEDECOD", "AESTDTC"])
    expected = tiny_study(DM=DM, AE=ae).ae(1).results
    writers = {
        "csv": lambda df, path: df.to_csv(path, index=False, sep=";"),
        "xlsx": lambda df, path: df.to_excel(path, index=False),
        "parquet": lambda df, path: df.to_parquet(path, index=False),
        "xpt": lambda df, path: write_xpt(df, path, name="AE"),
    }
    for extension, write in writers.items():
        folder = on_disk(tmp_path_factory.mktemp("study"))
        write(ae.iloc[random.sample(range(len(ae)), len(ae))], folder / f"ae.{extension}")
        found = maks.Study(data=folder, output=folder / "out").ae(1).results
        pd.testing.assert_frame_equal(found, expected)
    counts = expected[expected["stat"] != "pct"].pivot_table(
        "value", ["AEBODSYS", "AEDECOD", "stat"], "ARMCD"
    )
    assert list(counts["A"] + counts["B"]) == list(counts["_ALL_"])
