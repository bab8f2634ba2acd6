"""Yes and no, missing text, sex and dates are understood wherever a study keeps them."""

import pandas as pd
import pytest

import maks
from maks import MaksError
from maks._evidence.conformance.studies import tiny_dm
from maks._input.files.xpt_out import write_xpt
from maks.testing import result, table, tiny_study

SUBJECTS = ["A1", "A2", "B1", "B2"]
AE = pd.DataFrame({"USUBJID": SUBJECTS, "AESEQ": 7, "AEBODSYS": "SKIN", "AEDECOD": "RASH"})
AE["AESTDTC"] = "2020-04-01"
DEFINE = """<ODM><Study><MetaDataVersion>
<ItemGroupDef Name="DM"><ItemRef ItemOID="S"/></ItemGroupDef>
<ItemDef OID="S" Name="SEX"><CodeListRef CodeListOID="C"/></ItemDef>
<CodeList OID="C">
<CodeListItem CodedValue="1"><Decode><TranslatedText>Female</TranslatedText></Decode></CodeListItem>
<CodeListItem CodedValue="2"><Decode><TranslatedText>Male</TranslatedText></Decode></CodeListItem>
</CodeList></MetaDataVersion></Study></ODM>"""


def page(output):
    return " ".join(output.files["txt"].read_text("utf-8").split())


def qualifier(name, values):
    return pd.DataFrame({"USUBJID": SUBJECTS, "QNAM": name, "QVAL": values})


def on_disk(folder, **frames):
    for name, frame in frames.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return {"data": folder, "output": folder / "out", "formats": "txt"}


@pytest.mark.parametrize("extension", ["xpt", "parquet", "xlsx"])
def test_flags_as_numbers_and_missing_dates_in_typed_files(tmp_path, extension):
    dm = tiny_dm().assign(ITT=[1.0, 1.0, 1.0, 0.0], DTHDTC=["NA", "NULL", "NA", "NA"])
    ae = AE.assign(AESER=[1.0, 0.0, 1.0, 1.0])
    for name, frame in {"DM": dm, "AE": ae}.items():
        path = tmp_path / f"{name}.{extension}"
        if extension == "xpt":
            write_xpt(frame, path, name=name)
        else:
            (frame.to_parquet if extension == "parquet" else frame.to_excel)(path, index=False)
    study = maks.Study(**on_disk(tmp_path))
    output = study.ae(1, pop="ITT", where="AESER = 'Y' and DTHDTC is missing")
    assert list(output.data["USUBJID"]) == ["A1", "B1"]
    (warning,) = output.warnings
    assert warning.startswith("where tests the subject's DTHDTC, but N is unchanged")


@pytest.mark.parametrize("name", ["RANDFL", "ITT", "GROUP1"])
@pytest.mark.parametrize("values", [["1", "1", "0", ""], ["Oui", "TRUE", "Non", "NULL"]])
@pytest.mark.parametrize("place", ["DM", "SUPPDM", "SC"])
def test_any_variable_of_the_subject_serves_as_a_flag(name, values, place):
    data = {
        "DM": tiny_dm().assign(**{name: values}),
        "SUPPDM": qualifier(name, values),
        "SC": pd.DataFrame({"USUBJID": SUBJECTS, "SCTESTCD": name, "SCORRES": values}),
    }
    study = tiny_study(AE=AE, **{place: data[place]})
    assert result(study.ae(1, pop=name), "denom") == 2
    assert list(study.ae(2, where=f"{name} = 'N'").data["USUBJID"]) == ["B1"]


def test_a_variable_that_is_not_known_as_a_flag_keeps_its_values():
    dm = tiny_dm().assign(SMOKER=["Yes", "No", "No", "No"], KIDS=[0, 1, 1, 0])
    output = tiny_study(DM=dm, SUPPDM=qualifier("NFL", list("1234"))).tbase(
        1, vars="SMOKER KIDS NFL"
    )
    assert result(output, "n", variable="SMOKER", level="No") == 3
    assert result(output, "mean", variable="KIDS") == 0.5
    assert result(output, "mean", variable="NFL") == 2.5


@pytest.mark.parametrize("where", ["ITT = 1", "ITT > 0", "ITT ne 0", "ITT = '1'", "ITT = 'yes'"])
def test_a_filter_may_name_a_flag_as_the_data_spell_it(where):
    output = tiny_study(DM=tiny_dm().assign(ITT=[1, 0, 0, 1]), AE=AE).ae(1, where=where)
    assert list(output.data["USUBJID"]) == ["A1", "B2"]
    (warning,) = output.warnings
    assert warning.startswith("where tests the subject's ITT, but N is unchanged")


def test_te_flag_takes_numbers():
    output = tiny_study(AE=AE.assign(TEAE=[1, 0, 1, None])).ae(1, te_flag="TEAE")
    assert result(output, "n") == 2


def test_flags_and_dates_that_code_makes_are_understood():
    def coded(events):
        return events.assign(AESER=[1, 1, 0, 1], AESTDTC=["14.03.2020", "NaT", "", "20.03.2020"])

    output = tiny_study(AE=AE.assign(AESER="N")).ae_serious(1, code=coded)
    assert list(output.data["USUBJID"]) == ["A2", "B2"]


def test_an_unknown_answer_is_listed_and_footnoted_but_not_applicable_is_not():
    study = tiny_study(AE=AE.assign(AESER=["Y", "NA", "U", "x"]))
    output = study.ae(1, where="AESER = 'Y'")
    assert output.warnings[0].endswith('See B1 AESEQ 7 ("U"), B2 AESEQ 7 ("x").')
    assert 'Where AESER is neither yes nor no, it is not counted as "Y" (records: 2)' in page(
        output
    )
    assert study.ae(2, where="AESER in ('Y', 'U', 'x')").warnings == []
    assert study.ae(3).warnings == []


def test_a_filter_on_a_closed_codelist_names_the_terms_outside_it():
    study = tiny_study(AE=AE.assign(AESEV=["MILD", "SEVERE", "SCHWER", ""]))
    output = study.ae(1, where="AESEV = 'SEVERE'")
    assert output.warnings[0].endswith('See B1 AESEQ 7 ("SCHWER").')
    assert "non-standard terms in AESEV" in page(output)
    assert study.ae(2, where="AESEV in ('SEVERE', 'SCHWER')").warnings == []


@pytest.mark.parametrize("source", ["studyvat", "define"])
def test_codes_of_sex_are_decoded(tmp_path, source):
    settings = on_disk(tmp_path, dm=tiny_dm().assign(SEX=[1, 1, 1, 2]), ae=AE)
    if source == "define":
        (tmp_path / "define.xml").write_text(DEFINE, "utf-8")
    else:
        settings["studyvat"] = path = tmp_path / "attributes.csv"
        path.write_text("vname,domain,orvalue,tvalue\nSEX,DM,1,Female\nSEX,DM,2,Male\n", "utf-8")
    study = maks.Study(**settings)
    output = study.tbase(1, vars="SEX")
    assert result(output, "n", variable="SEX", level="F") == 3
    assert (page(output).count("Female"), page(output).count("Male")) == (1, 1)
    assert result(study.ae(2, where="SEX = 2"), "n") == 1


def test_codes_of_sex_are_not_guessed():
    output = tiny_study(DM=tiny_dm().assign(SEX=[1, 1, 1, 2])).tbase(1, vars="SEX")
    assert result(output, "n", variable="SEX", level="1") == 3


def test_na_is_a_test_a_country_and_otherwise_in_doubt():
    dm = tiny_dm().assign(COUNTRY="NA", RACE=["NA", "WHITE", "WHITE", "WHITE"])
    lb = "USUBJID | LBTESTCD | LBSTRESN | LBDY | VISIT \n A1 | NA | 140 | 1 | DAY 1"
    study = tiny_study(DM=dm, LB=lb)
    assert list(study.lb(1).data["LBTESTCD"]) == ["NA"]
    by_race, by_country = study.tbase(2, vars="RACE"), study.tbase(3, vars="COUNTRY")
    assert 'RACE is "NA" in 1 record(s), which is kept as text' in by_race.warnings[0]
    assert 'Text such as "NA" in RACE is taken as a value' in page(by_race)
    assert result(by_country, "n", variable="COUNTRY", level="NA") == 4
    assert "Text such as" not in page(by_country)
    assert by_country.warnings == []


def test_na_is_missing_where_the_dataset_writes_missing_numbers_so():
    dm = tiny_dm().assign(AGE=["NA", "1", "2", "3"], ARMCD=["NA", *"ABB"], ARM=["NA", *"ABB"])
    output = tiny_study(DM=dm).tbase(1, vars="AGE")
    assert result(output, "denom") == 3
    assert 'Text such as "NA" in ARM, ARMCD is taken as missing' in page(output)


def test_an_unreadable_number_is_footnoted_only_where_it_counts():
    dm = tiny_dm().assign(AGE=["41", "old", "43", "44"])
    lb = table(
        """USUBJID | LBSEQ | LBTESTCD | LBSTRESN | LBDY | VISIT
           A1      | 1     | ALT      | 20       | 1    | DAY 1
           A1      | 2     | AST      | high     | 1    | DAY 1"""
    )
    study = tiny_study(DM=dm, LB=lb, AE=AE)
    assert "Values in AGE that are not finite numbers" in page(study.tbase(1, vars="AGE"))
    assert "finite" not in page(study.ae(2))
    assert "finite" not in page(study.lb(3, vars="ALT"))
    output = study.lb(4)
    assert "Values in LBSTRESN that are not finite numbers" in page(output)
    assert 'A1 LBSEQ 2 ("high")' in output.log


def test_an_assumed_century_is_on_the_page():
    output = tiny_study(AE=AE.assign(AESTDTC="01APR20")).ae(1)
    assert "two-digit years in AESTDTC (records: 4)" in page(output)
    assert 'B2 AESEQ 7 ("01APR20")' in output.log


def test_an_impossible_date_is_not_missing_and_says_so():
    study = tiny_study(AE=AE, DM=tiny_dm().assign(DTHDTC=["", "soon", "NA", "2020-05-01"]))
    output = study.ae(1, where="DTHDTC is not missing")
    assert list(output.data["USUBJID"]) == ["A2", "B2"]
    assert "impossible dates in DTHDTC do not count as missing" in page(output)
    assert list(study.ae(2, where="DTHDTC < '2021'").data["USUBJID"]) == ["B2"]
    assert result(study.ae(3, where="DTHDTC ne 'soon'"), "n") == 3


@pytest.mark.parametrize(("order", "n"), [("dmy", 4), ("mdy", 0)])
def test_date_order_decides_a_date_in_a_filter(order, n):
    study = tiny_study(settings={"date_order": order}, AE=AE)
    assert result(study.ae(1, where="AESTDTC < '03/04/2020'"), "n") == n


def test_dates_in_qualifiers_are_read_as_dates():
    dates = qualifier("RANDDTC", ["14.03.2020", "NA", "2020-03-01", "02.03.2020"])
    output = tiny_study(AE=AE, SUPPDM=dates).ae(1, where="RANDDTC >= '2020-03-02'")
    assert list(output.data["USUBJID"]) == ["A1", "B2"]


def test_an_ambiguous_date_in_a_qualifier_is_not_guessed_and_stops_no_output():
    study = tiny_study(AE=AE, SUPPDM=qualifier("RANDDTC", ["03/04/2020", "NA", "", "2020-03-02"]))
    output = study.ae(1, where="RANDDTC >= '2020-03-02'")
    assert list(output.data["USUBJID"]) == ["B2"]
    assert "RANDDTC is not a possible date in 1 record(s)" in output.warnings[0]
    assert study.dm_populations(2).warnings == []


@pytest.mark.parametrize(
    ("where", "is_open"),
    [
        ("AESTDTC <= '2020-04-30'", False),
        ("AESTDTC <= '2020-04-29'", True),
        ("AESTDTC >= '2020-04-01'", False),
        ("AESTDTC < '2020-04-02'", True),
        ("AESTDTC = '2020'", False),
        ("AESTDTC = '2020-04-15'", True),
        ("AESTDTC > TRTSDTC", False),
    ],
)
def test_a_partial_date_warns_only_if_it_leaves_the_answer_open(where, is_open):
    output = tiny_study(AE=AE.assign(AESTDTC="2020-04")).ae(1, where=where)
    assert ("partial dates in AESTDTC" in page(output)) == is_open


def test_a_year_of_two_digits_in_a_filter_is_refused():
    with pytest.raises(MaksError, match="four digits"):
        tiny_study(AE=AE).ae(1, where="AESTDTC < '15.03.20'")


def test_a_stand_alone_program_reads_the_values_in_the_same_way(tmp_path):
    dm = tiny_dm().assign(ITT=[1, 1, 1, 0], DTHDTC="NA", RACE="NA")
    ae = AE.assign(AESER=["ja", "0", "1", "1"], AEOCCUR="TRUE", AESTDTC="2020-04-01T09:00")
    study = maks.Study(**on_disk(tmp_path, dm=dm, ae=ae))
    output = study.ae(1, pop="ITT", where="AESER = 'Y' and AESTDTC <= '01.04.2020'")
    assert result(output, "n") == 2
    # The program is run, and refused unless it gives the same results.
    assert output.program(tmp_path / "program.py").is_file()
