"""A respelt study gives the same results, or a warning that names the variable."""

import csv
import datetime
import random

import pandas as pd
import pytest

import maks
from maks.testing import table

STUDY = {
    "DM": """
        USUBJID|ARMCD|ARM    |SEX|AGE|RFXSTDTC  |RFXENDTC  |RFENDTC   |DTHFL|DTHDTC    |ITT|ARMNRS
        A1     |A    |Placebo|F  |61 |2020-03-15|2020-06-15|2020-06-20|     |          |Y  |
        A2     |A    |Placebo|M  |   |2020-03-16|2020-04-20|2020-04-25|Y    |2020-04-25|Y  |
        B1     |B    |Drug   |F  |55 |          |          |2020-06-20|     |          |Y  |
        B2     |B    |Drug   |M  |70 |2020-03-15|2020-06-15|2020-06-20|     |          |N  |
        B3     |B    |Drug   |F  |48 |          |          |2020-03-20|     |          |Y  |
        S1     |     |       |M  |40 |          |          |          |     |          |N  |SCREEN FAILURE
    """,  # noqa: E501
    "SUPPDM": """
        USUBJID | IDVAR | IDVARVAL | QNAM   | QVAL
        A1      |       |          | FASFL  | Y
        A2      |       |          | FASFL  | N
        B1      |       |          | FASFL  | Y
    """,
    "EX": """
        USUBJID | EXSEQ | EXTRT | EXDOSE | EXDOSU | EXDOSFRQ | EXOCCUR | EXSTDTC    | EXENDTC
        A1      | 1     | DRUG  | 10     | mg     | QD       | Y       | 2020-03-15 | 2020-06-15
        A2      | 1     | DRUG  | 10     | mg     | QD       |         | 2020-03-16 | 2020-04-20
        B1      | 1     | DRUG  | 20     | mg     | QD       | N       | 2020-03-14 | 2020-03-19
        B1      | 2     | DRUG  | 20     | mg     | QD       | Y       | 2020-03-20 | 2020-06-15
        B2      | 1     | DRUG  | 20     | mg     | QD       | Y       | 2020-03-15 | 2020-06-15
        B3      | 1     | DRUG  | 20     | mg     | QD       | N       | 2020-03-15 | 2020-03-19
    """,
    "AE": """
        USUBJID|AESEQ|AEBODSYS|AEDECOD|AEOCCUR|AESER|AESDTH|AESEV |AEREL|AEOUT|AESTDTC   |AEENDTC
        A1     |1    |SKIN    |RASH   |Y      |N    |N     |MILD  |N    |     |2020-03-20|
        A1     |2    |SKIN    |ACNE   |N      |     |      |      |     |     |          |
        A2     |1    |BRAIN   |STROKE |       |Y    |Y     |SEVERE|Y    |FATAL|2020-04-24|2020-04-25
        B1     |1    |SKIN    |RASH   |Y      |Y    |N     |MILD  |Y    |     |2020-03-17|2020-03-18
        B1     |2    |        |       |       |N    |      |MILD  |     |     |          |
        B2     |1    |SKIN    |RASH   |Y      |Y    |N     |SEVERE|N    |     |2020-05-30|
    """,
    "MH": """
        USUBJID | MHSEQ | MHDECOD | MHPRESP | MHOCCUR | MHSTAT
        A1      | 1     | ASTHMA  | Y       | Y       |
        A2      | 1     | ASTHMA  | Y       | N       |
        B1      | 1     | ASTHMA  | Y       |         | NOT DONE
        B2      | 1     | GOUT    |         |         |
    """,
    "CM": """
        USUBJID | CMSEQ | CMDECOD | CMOCCUR | CMSTDTC    | CMENDTC    | CMENRF
        A1      | 1     | IRON    | Y       | 2020-01-20 | 2020-02-20 |
        A2      | 1     | IRON    |         | 2020-01-20 |            | BEFORE
        B1      | 1     | ZINC    | N       |            |            |
        B2      | 1     | ZINC    | Y       | 2020-04-20 |            |
    """,
    "DS": """
        USUBJID | DSSEQ | DSCAT             | DSSCAT | DSDECOD   | DSSTDTC
        A1      | 1     | DISPOSITION EVENT |        | COMPLETED | 2020-06-20
        A2      | 1     | DISPOSITION EVENT |        | DEATH     | 2020-04-25
        B2      | 1     | DISPOSITION EVENT |        | COMPLETED | 2020-06-20
    """,
    "IE": """
        USUBJID | IESEQ | IECAT     | IETESTCD | IESTRESC
        S1      | 1     | INCLUSION | IN1      | N
        S1      | 2     | EXCLUSION | EX1      | N
        A1      | 1     | INCLUSION | IN1      | Y
    """,
    "LB": """
        USUBJID|LBSEQ|LBTESTCD|LBSTRESN|LBSTRESU|LBNRIND|LBBLFL|LBTPT|VISIT |VISITNUM|LBDTC
        A1     |1    |HGB     |13      |g/dL    |NORMAL |Y     |     |DAY -2|1       |2020-03-13
        A1     |2    |HGB     |14      |g/dL    |NORMAL |N     |     |DAY -1|2       |2020-03-14
        A1     |3    |HGB     |7       |g/dL    |LOW    |      |     |WEEK 4|3       |2020-04-14
        A1     |4    |NA      |140     |mmol/L  |NORMAL |Y     |     |DAY -2|1       |2020-03-13
        A1     |5    |NA      |150     |mmol/L  |HIGH   |      |     |WEEK 4|3       |2020-04-14
        B2     |1    |HGB     |15      |g/dL    |NORMAL |Y     |     |DAY -2|1       |2020-03-13
        B2     |2    |HGB     |10      |g/dL    |LOW    |      |     |WEEK 4|3       |2020-04-14
        B2     |3    |NA      |        |        |       |      |     |WEEK 4|3       |2020-04-14
    """,
}
CALLS = [
    ("dm", {}),
    ("dm_populations", {"pop": "ALL"}),
    ("ds", {}),
    ("ex", {}),
    ("ae", {"pop": "FASFL"}),
    ("ae", {"where": "AESER = 'Y' and AESTDTC <= '30.04.2020' or AEENDTC is missing"}),
    ("ae_overview", {"pop": "ITT"}),
    ("ae_deaths", {}),
    ("mh", {}),
    ("cm", {}),
    ("ie", {}),
    ("lb", {}),
    ("lb_abnormal", {"where": "SEX = 'F'"}),
]

FLAGS = "DTHFL ITT QVAL EXOCCUR AEOCCUR AESER AESDTH MHPRESP MHOCCUR CMOCCUR IESTRESC LBBLFL"
TERMS = "AESEV AEOUT AEDECOD MHSTAT CMENRF DSCAT DSDECOD IECAT LBNRIND EXDOSFRQ ARMNRS"
YES_NO = [
    ("Yes", "No"),
    ("ja", "nein"),
    ("OUI", "NON"),
    ("1", "0"),
    ("1.0", "0.0"),
    (1, 0),
    (True, False),
    ("TRUE", "FALSE"),
    ("T", "F"),
    (" y", "n "),
]
SEXES = [("m", "w"), ("Male", "female"), ("männlich", "Weiblich"), (" m", "f ")]
DATE_FORMS = ["%d.%m.%Y", "%d%b%Y", "%m/%d/%Y", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%d 00:00:00"]
MISSING = ["NA", "NULL", "N/A", "NaN", "None", ".", "<NA>", "#N/A", "NaT", "nan"]


def frames():
    return {name: table(text) for name, text in STUDY.items()}


def with_known_spellings(name, values, chance):
    """One variable, in a spelling that must be understood."""
    if name in FLAGS.split():
        yes, no = chance.choice(YES_NO)
        return pd.Series([{"Y": yes, "N": no}.get(value) for value in values])
    if name == "SEX":
        return values.map(dict(zip("MF", chance.choice(SEXES), strict=True)))
    if name in TERMS.split():
        return values.map(lambda v: chance.choice([v.lower(), v.title(), f" {v} "]))
    if name.endswith("DTC"):
        form, missing = chance.choice(DATE_FORMS), chance.choice(MISSING)
        return values.map(lambda v: datetime.date.fromisoformat(v).strftime(form) if v else missing)
    if values.dtype.kind == "f" and values.isna().any():
        return values.astype(object).fillna(chance.choice(MISSING))
    return values


def outputs_of(data, folder, as_csv=False, calls=CALLS):
    if as_csv:
        for name, frame in data.items():
            frame.to_csv(folder / f"{name.lower()}.csv", index=False)
    study = maks.Study(data=folder if as_csv else data, output=folder / "out", formats="txt")
    return [getattr(study, report)(str(n), **kw) for n, (report, kw) in enumerate(calls)]


def numbers(output):
    """The results, whatever the letter case of their keys."""
    rows = output.results.round(9).astype("str").fillna("").map(str.upper)
    return sorted(map(tuple, rows.to_numpy()))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return outputs_of(frames(), tmp_path_factory.mktemp("original"))


@pytest.mark.parametrize("seed", range(4))
def test_known_spellings_give_the_same_results(original, tmp_path, seed):
    chance, data = random.Random(seed), frames()
    for frame in data.values():
        for name in frame:
            frame[name] = with_known_spellings(name, frame[name], chance)
    found = outputs_of(data, tmp_path, as_csv=seed % 2 == 1)
    for call, before, after in zip(CALLS, original, found, strict=True):
        assert numbers(after) == numbers(before), call
        assert len(after.warnings) == len(before.warnings), (call, after.warnings)


def assert_same_or_named(original, found, changed):
    for before, after in zip(original, found, strict=True):
        if numbers(after) != numbers(before):
            new_warnings = " ".join(set(after.warnings) - set(before.warnings))
            page = after.files["txt"].read_text("utf-8")
            assert [name for name in changed if name in new_warnings and name in page], after


@pytest.mark.parametrize("word", ["NA", "None"])
def test_a_word_for_every_missing_value_changes_no_result_unseen(original, tmp_path, word):
    data = {name: frame.astype(object).replace("", None) for name, frame in frames().items()}
    data = {name: frame.fillna(word) for name, frame in data.items()}
    found = outputs_of(data, tmp_path, as_csv=word != "None")
    # DS has no missing number or date to show what the word means, and None is a relationship.
    assert_same_or_named(original, found, ["DSSCAT", "AEREL"])


def test_a_study_as_r_writes_it_gives_the_same_results(original, tmp_path):
    """write.csv quotes all text, sodium's "NA" too, and leaves a missing NA bare."""
    for name, frame in frames().items():
        frame.replace("", None).to_csv(
            path := tmp_path / f"{name}.csv", quoting=csv.QUOTE_NONNUMERIC, na_rep="?"
        )
        path.write_text(path.read_text("utf-8").replace('"?"', "NA"), "utf-8")
    found = outputs_of({}, tmp_path, as_csv=True)
    assert [numbers(output) for output in found] == [numbers(output) for output in original]


@pytest.mark.parametrize(
    ("report", "domain", "name", "row", "value"),
    [
        ("ae", "AE", "AESER", 2, "maybe"),
        ("ae_overview", "AE", "AESER", 2, "U"),
        ("ae_overview", "AE", "AESEV", 2, "SCHWER"),
        ("ae_overview", "AE", "AEOCCUR", 0, "?"),
        ("ae_overview", "DM", "ITT", 0, "X"),
        ("ae", "SUPPDM", "QVAL", 0, "U"),
        ("mh", "MH", "MHOCCUR", 0, "X"),
        ("mh", "MH", "MHSTAT", 3, "DONE"),
        ("cm", "CM", "CMOCCUR", 3, "2"),
        ("ie", "IE", "IESTRESC", 1, "?"),
        ("ie", "IE", "IECAT", 2, "EINSCHLUSS"),
        ("ex", "EX", "EXOCCUR", 5, "partly"),
        ("lb", "LB", "LBBLFL", 0, "X"),
        ("lb", "LB", "LBSTRESN", 2, "7 or 8"),
        ("lb_abnormal", "DM", "SEX", 0, "2"),
    ],
)
def test_a_value_that_is_not_understood_is_named_in_the_log_and_on_the_page(
    original, tmp_path, report, domain, name, row, value
):
    data = frames()
    data[domain] = data[domain].astype({name: object})
    data[domain].loc[row, name] = value
    calls = [call for call in CALLS if call[0] == report]
    before = [original[CALLS.index(call)] for call in calls]
    after = outputs_of(data, tmp_path, calls=calls)
    assert list(map(numbers, after)) != list(map(numbers, before))
    assert_same_or_named(before, after, ["FASFL" if name == "QVAL" else name])
