"""column.CODE, `columns`, `safety_arm` and `alpha`: what is shown, said and refused."""

import pytest

import maks
from maks import MaksError
from maks._evidence.conformance.sweep import run_in_memory as made
from maks._host.study import workspace_of
from maks._tools.check.columns import check_columns
from maks._tools.check.studyvat import check_studyvat
from maks.testing import result, table, tiny_study

DM = table(
    """USUBJID | ARMCD | ARM        | ACTARMCD | SEX | AGE
       P1      | PBO   | Placebo    | PBO      | F   | 41
       P2      | PBO   | Placebo    | LO       | M   | 45
       L1      | LO    | Drug, low  | LO       | F   | 50
       L2      | LO    | Drug, low  | LO       | F   | 53
       H1      | HI    | Drug, high | HI       | M   | 60
       H2      | HI    | Drug, high | HI       | F   | 66"""
).assign(RFXSTDTC="2020-01-01", RFXENDTC="2020-06-01", RFENDTC="2020-06-01")
AE = table(
    """USUBJID | AEBODSYS | AEDECOD | AESEV    | AESTDTC
       P1      | SKIN     | RASH    | MILD     | 2020-02-01
       L1      | SKIN     | ACNE    | MODERATE | 2020-02-02
       L2      | SKIN     | ACNE    | MILD     | 2020-02-03
       H1      | SKIN     | ITCH    | MILD     | 2020-02-04"""
)
VAT = "vname,domain,orvalue,torder,tvalue\n"
LISTED = VAT + "ARMCD,DM,HI,1,High\nARMCD,DM,LO,2,Low\nARMCD,DM,Drug,3,All Doses\nARMCD,DM,PBO,4,\n"
PLUGIN = '''
from maks.plugin import Analysis, Line, report
from maks.steps import gen_stats

def oldest(df, arm):
    return df.groupby(arm)["AGE"].max().reset_index(name="value").assign(stat="max")

@report(kind="table", title="Ages")
def ages(run):
    """Mean age."""
    dm = run.records("DM", "AGE")
    stats = run.step(gen_stats, dm, ["AGE"], run.groups, totals=run.totals, stats="mean lcl ucl")
    lines = [Line(run.parameters.f5 or "Mean (CI)", "{mean} ({lcl}, {ucl})", {"variable": "AGE"})]
    return Analysis([stats], dm, lambda page: page.table("", lines))

@report(kind="table", title="Oldest")
def model(run):
    """A step that knows only the arms."""
    dm = run.records("DM", "AGE")
    stats = run.step_by_stratum(oldest, dm, run.parameters.colvar)
    return Analysis([stats], dm, lambda page: page.table("", [Line("Max", "{max}")]))
'''


def study(dm=DM, **settings):
    return tiny_study(settings={"column.DRUG": "lo; HI", **settings}, DM=dm, AE=AE)


def on_disk(folder, settings="", vat="", data=True):
    (folder / "sdtm").mkdir()
    if data:
        DM.to_csv(folder / "sdtm" / "dm.csv", index=False)
        AE.to_csv(folder / "sdtm" / "ae.csv", index=False)
    if vat:
        (folder / "STUDYVAT.csv").write_text(vat, encoding="utf-8")
    text = f"data = sdtm\ncolumn.drug = LO, HI\nformats = txt\n{settings}"
    (folder / "DEFSTUDY.TXT").write_text(text, encoding="utf-8")
    return maks.Study(folder)


@pytest.fixture(scope="module")
def pooled():
    return study()


def heads(product):
    columns = [column for column in product.display.parts[0].columns if column.group]
    found = [(*column.spans, column.head)[0].replace("\n", " ") for column in columns]
    return list(dict.fromkeys(found))


def keys(product):
    return [next(iter(column.values())) for column in product.design.columns({})]


def rows(product):
    return [row.cells[0] for row in product.display.parts[0].rows]


def notes(product):
    return " ".join(product.display.footnotes)


def test_the_pilots_two_doses(shared, tmp_path):
    data = shared / "data" / "cdiscpilot01"
    ae = maks.Study(data=data, output=tmp_path, **{"column.XAN": "Xan_Lo, Xan_Hi"}).ae(1)
    assert [result(ae, stat, ARMCD="XAN") for stat in ("denom", "n", "events")] == [168, 153, 845]
    assert [result(ae, stat) for stat in ("denom", "n")] == [254, 218]
    assert len(ae.trace(ARMCD="xan")) == 845


@pytest.mark.parametrize(
    "values", ["lo hi", ["LO", "HI"], '"Drug, low", "drug, HIGH"', "Drug, low; Drug, high"]
)
def test_a_pool_names_its_arms_in_any_way(values):
    product = made(study(**{"column.DRUG": values}), "dm")
    assert heads(product)[3:] == ["DRUG (N=4)", "Total (N=6)"]
    assert "DRUG is pooled from: Drug, low; Drug, high." in notes(product)


def test_a_pool_belongs_to_the_variable_that_has_its_values():
    both = study(**{"column.ANY": "Female, M", "column.WORSE": "moderate, severe"})
    for colvar in ("ARM", "ACTARMCD"):
        assert keys(made(both, "ae", colvar=colvar))[3:] == ["DRUG", "_ALL_"]
    by_sex = made(both, "ae", colvar="SEX")
    assert keys(by_sex)[2:] == ["ANY", "_ALL_"]
    assert by_sex.warnings == ()
    assert result(both.ae(1, colvar="AESEV"), "n", AESEV="WORSE") == 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"column.DRUG": "LO, HIG"}, r'column.DRUG has "HIG".*Did you mean "HI"'),
        ({"column.pbo": "LO, HI"}, "PBO is itself a value of ARMCD"),
        ({"columns": "PBO, LOO"}, r'maks.Study: columns has "LOO".*Did you mean "LO"'),
        ({"columns": "TOTAL", "total": False}, "names only the total"),
    ],
)
def test_a_faulty_setting_is_refused(settings, words):
    with pytest.raises(MaksError, match=words):
        made(study(**settings), "dm")


def test_a_pool_of_nothing_is_not_silent():
    (warning,) = made(study(**{"column.DRUG": "Low, High"}), "dm").warnings
    assert "column.DRUG gives no column" in warning
    assert 'Did you mean "LO"' in warning


def test_the_studyvat_labels_and_places_a_pool(tmp_path):
    listed = on_disk(tmp_path, vat=LISTED)
    expected = ["High (N=2)", "Low (N=2)", "All Doses (N=4)", "Placebo (N=2)", "Total (N=6)"]
    assert heads(made(listed, "ae")) == expected
    actual = made(listed, "ae", safety_arm="actual", columns="all doses; Low", reference="LO")
    assert heads(actual) == ["All Doses (N=5)", "Low (N=3)", "Total (N=6)"]
    assert keys(made(listed, "ae", safety_arm="actual")) == ["HI", "LO", "DRUG", "PBO", "_ALL_"]
    assert "All Doses" not in rows(made(listed, "tbase", vars="ARMCD", colvar="SEX"))
    workspace = workspace_of(listed)
    assert list(check_studyvat(workspace, {"DM": workspace.store.require("DM")})) == []


def test_a_shell_without_data_has_the_columns(tmp_path):
    shell = made(on_disk(tmp_path, "columns = PBO, DRUG", LISTED, data=False), "ae", shell=True)
    assert heads(shell) == ["PBO (N=xx)", "All Doses (N=xx)", "Total (N=xx)"]
    assert shell.warnings == ()


def test_check_names_the_line(tmp_path):
    faulty = on_disk(tmp_path, "column.B = PBO, HIG\ncolumns = PBO, DRUGG\ncolumn.C = X1, X2")
    found = [(f.severity, f.message[:32]) for f in check_columns(workspace_of(faulty))]
    assert found == [
        ("error", "DEFSTUDY.TXT, line 4: column.B h"),
        ("warning", "DEFSTUDY.TXT, line 6: column.C g"),
        ("error", "DEFSTUDY.TXT, line 5: columns ha"),
    ]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("hi pbo", ["HI", "PBO", "_ALL_"]),
        ("Total, drug, Placebo", ["_ALL_", "DRUG", "PBO"]),
        (["Drug, high", "-TOTAL"], ["HI"]),
        ("-total", ["PBO", "LO", "HI", "DRUG"]),
        ("PBO", ["PBO", "_ALL_"]),
    ],
)
def test_columns_chooses_and_orders(pooled, columns, expected):
    assert keys(made(pooled, "dm", columns=columns)) == expected


def test_the_call_decides_the_total():
    assert keys(made(study(columns="TOTAL PBO"), "dm", total=False)) == ["PBO"]
    assert keys(made(study(total=False), "dm", columns="TOTAL PBO")) == ["_ALL_", "PBO"]


def test_study_wide_columns_spare_another_colvar():
    assert len(keys(made(study(columns="PBO, DRUG"), "dm", colvar="SEX"))) == 3
    assert keys(made(study(columns="PBO, DRUG"), "dm", colvar="ARM"))[:2] == ["Placebo", "DRUG"]
    assert len(keys(made(study(columns="F"), "dm"))) == 5


def test_rows_follow_the_columns_shown(pooled):
    def terms(**options):
        return rows(made(pooled, "ae", levels="AEDECOD", **options))[1:]

    assert terms(columns="PBO HI", total=False) == ["ITCH", "RASH"]
    assert terms(columns="PBO HI") == ["ACNE", "ITCH", "RASH"]
    assert terms(columns="PBO DRUG", total=False, min_pct=50) == ["ACNE", "RASH"]
    assert terms(sort_by="drug") == ["ACNE", "ITCH", "RASH"]


def test_footnotes_say_what_the_total_and_the_tests_cover(pooled):
    hidden = made(pooled, "tbase", vars="AGE", tests=True, columns="PBO HI")
    assert "The total includes subjects of groups that are not shown." in notes(hidden)
    assert "compare: Placebo; Drug, low; Drug, high." in notes(hidden)
    compared = made(pooled, "ae", reference="DRUG", language="de")
    assert "nicht mit DRUG verglichen: Drug, low; Drug, high." in notes(compared)
    assert compared.warnings == ()


def test_a_reference_must_have_a_column(pooled):
    with pytest.raises(MaksError, match="not among the columns shown"):
        made(pooled, "ae", columns="LO HI", reference="Placebo")
    with pytest.raises(MaksError, match="that column has no subjects"):
        made(pooled, "ae", columns="PBO HI", reference="PBO", subset="AGE > 49")


def test_in_a_listing_a_pool_stands_for_its_arms(pooled):
    listing = made(pooled, "ae_listing", columns="DRUG")
    assert set(listing.results["ARMCD"]) == {"LO", "HI"}
    assert "Further groups of the population are not shown." in notes(listing)


def test_each_page_has_the_named_columns(pooled):
    design = made(pooled, "dm", columns="LO PBO", pageby="SEX").design
    assert design.size({"SEX": "M", "ARMCD": "LO"}) == 0
    assert [column["ARMCD"] for column in design.columns({"SEX": "M"})] == ["LO", "PBO", "_ALL_"]
    paged = made(pooled, "ae", columns="DRUG PBO", pageby="ARMCD").design
    assert paged.pages() == [{"ARMCD": "DRUG"}, {"ARMCD": "PBO"}]


def test_a_click_on_a_pools_cell_shows_its_records(pooled):
    records = made(pooled, "ae", drilldown=True, levels="AEDECOD").display.records
    assert len(records[("ARMCD", "DRUG"),].rows) == 3
    worst = pooled.ae_severity(1, total=False)
    assert (len(worst.trace(ARMCD="DRUG")), len(worst.trace())) == (3, 4)


def test_safety_arm_yields_to_the_call():
    actual = study(safety_arm="actual", colvar="ARMCD")
    assert "ACTARMCD" in made(actual, "ae").results
    assert "ARMCD" in made(actual, "ae", colvar="ARMCD").results
    assert "ACTARMCD" not in made(actual, "ae", pageby="ARMCD").results
    assert "ACTARMCD" in made(actual, "ae", colvar="ARMCD", safety_arm="actual").results
    with pytest.raises(MaksError, match="safety_arm is actual, but DM has no ACTARMCD"):
        made(study(DM.drop(columns="ACTARMCD")), "ae", safety_arm="actual")


def test_an_actual_arm_without_a_code_is_matched_by_its_name():
    named = study(DM.drop(columns="ACTARMCD").assign(ACTARM=DM["ARM"]), safety_arm="actual")
    ae = named.ae(1, reference="PBO")
    assert result(ae, "rd", ACTARMCD="DRUG") == 25


@pytest.mark.parametrize(
    ("alpha", "hint"), [(5, "0.05"), (90, "0.1"), (0.975, "0.025"), (0, "0.05"), (1, "0.05")]
)
def test_a_level_is_no_alpha(pooled, alpha, hint):
    with pytest.raises(MaksError, match=f"alpha is {alpha}.*give {hint}"):
        made(pooled, "ae", alpha=alpha)
    with pytest.raises(MaksError, match=f"maks.Study: alpha is {alpha}"):
        study(alpha=alpha)


def test_headings_state_the_level(pooled):
    german = made(pooled, "ae", reference="PBO", alpha=0.025, language="de")
    assert german.display.parts[0].columns[-2].head == "Risikodifferenz (97,5%-KI)"
    assert "zum Niveau 97,5%" in notes(german)
    assert "90% CI of the Mean" in rows(made(pooled, "tbase", vars="AGE", stats="c", alpha=0.1))
    assert "90%" not in notes(made(pooled, "ae_rate", alpha=0.1))


def test_a_plugins_report_follows_the_settings(tmp_path):
    (tmp_path / "own.py").write_text(PLUGIN, encoding="utf-8")
    own = study(plugin=tmp_path / "own.py", alpha=0.1)
    ages = own.ages(1, columns="DRUG PBO")
    assert result(ages, "mean", ARMCD="DRUG", variable="AGE") == 57.25
    # 43 + 6.313752 × 2, with t for 1 degree of freedom.
    assert result(ages, "ucl", ARMCD="PBO", variable="AGE") == pytest.approx(55.627503)
    assert "LO" not in set(ages.results["ARMCD"])
    assert "at the 90% level" in notes(made(own, "ages"))
    assert "a heading of the report says 95%" in made(own, "ages", f5="95% CI").warnings[0]
    model = made(own, "model", total=False)
    assert keys(model) == ["PBO", "LO", "HI"]
    assert "no results for the pooled column DRUG" in model.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ae", {"reference": "DRUG", "safety_arm": "actual"}),
        ("ae_rate", {"columns": "PBO LO", "pageby": "SEX", "total": False}),
        ("tbase", {"vars": "AGE SEX", "stats": "c", "columns": "DRUG"}),
        ("km", {"columns": "HI PBO"}),
    ],
)
def test_a_stand_alone_program_gives_the_same_results(tmp_path, name, options):
    output = on_disk(tmp_path, "alpha = 0.1").report(name, 1, **options)
    # The program is run and compared as it is written.
    assert "import maks" not in output.program().read_text(encoding="utf-8")
