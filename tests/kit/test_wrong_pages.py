"""The mistakes of a new plugin author give an error or fail the sweep, and never a wrong page."""

import pandas as pd
import pytest

import maks
from maks import MaksError
from maks.testing import check_report, demo_study, result, tiny_study

HEAD = """
import pandas as pd
from maks.plugin import *
from maks.steps import count_subjects, gen_stats

@step()
def mean_age(df):
    means = df.groupby("ARMCD")["AGE"].mean().reset_index(name="value")
    return means.assign(stat="lsmean").dropna()
"""
MODEL = f"""{HEAD}
@report(kind="table", title="Model", needs="DM")
def own(run: Run) -> Analysis:
    "A model that knows only the arms."
    subjects = run.records("DM", "AGE")
    means = run.step_by_stratum(mean_age, subjects)
    run.footnote("Means.")
    lines = [Line("N", "{{denom}}"), Line("LS mean", "{{lsmean}}")]
    return Analysis([means], subjects, lambda page: page.table("", lines))
"""
FIGURE = f"""{HEAD}
@report(kind="figure", title="Figure", needs="DM")
def own(run: Run) -> Analysis:
    "Each subject's age."
    subjects = run.records("DM", "AGE")
    counts = run.step(count_subjects, subjects, run.denominators)

    def layout(page):
        def draw(figure):
            axes = figure.subplots()
            axes.plot(sorted(page.data()["AGE"].dropna()), label=page.arms[0].heads[0])
            axes.set_ylabel(run.say("Mean"))
            axes.legend()

        return Figure(draw)

    return Analysis([counts], subjects, layout)
"""
RESPONSE = """
import pandas as pd
from maks.plugin import *
from maks.steps import count_levels

@report(kind="table", title="Response", pop="TREATED", needs="RS.RSSTRESC")
def own(run: Run) -> Analysis:
    "Subjects with each response."
    records = run.records("RS", "RSSTRESC")
    counts = run.step(count_levels, records, run.denominators, ["RSSTRESC"])

    def layout(page):
        keys = {"variable": "RSSTRESC"}
        levels = page.levels("level", keys)
        return page.table("", [Line(v, "{n} ({pct})", {**keys, "level": v}) for v in levels])

    return Analysis([counts], records, layout)
"""
SAMPLE = """
def responses(dm):
    results = [("CR", "PR", "PD")[place % 3] for place in range(len(dm))]
    return dm[["USUBJID"]].assign(RSTESTCD="OVRLRESP", RSSTRESC=results)

def maks_sample_data():
    return [Sample("RS", records=responses)]
"""
RS = """
USUBJID | RSTESTCD | RSTEST           | RSSTRESC | VISIT  | RSDTC
A1      | OVRLRESP | Overall Response | CR       | WEEK 6 | 2020-04-26
A2      | OVRLRESP | Overall Response | PD       | WEEK 6 | 2020-04-26
B1      | OVRLRESP | Overall Response | PD       | WEEK 6 | 2020-04-26
B2      | OVRLRESP | Overall Response | SD       | WEEK 6 | 2020-04-26
"""


@pytest.fixture
def plugin(tmp_path):
    def write(source, right="", wrong=""):
        assert right in source
        (tmp_path / "own.py").write_text(source.replace(right, wrong, 1), encoding="utf-8")
        return tmp_path / "own.py"

    return write


def study(path, **domains):
    """A1 to A4 are 41 to 44 years old, and F and M in turn."""
    return tiny_study({"A": 4, "B": 2}, {"plugin": path}, **domains)


def page(output):
    return output.files["txt"].read_text("utf-8")


@pytest.mark.parametrize("parameter", ["pageby", "colby"])
def test_results_that_lack_a_requested_key_are_an_error(plugin, parameter):
    own = study(plugin(MODEL, "step_by_stratum", "step")).own
    assert result(own(1), "lsmean", ARMCD="A") == 42.5
    with pytest.raises(MaksError, match=r"have no key SEX.*step_by_stratum"):
        own(2, **{parameter: "SEX"})


def test_results_that_lack_the_column_variable_are_an_error(plugin):
    with pytest.raises(MaksError, match='"lsmean" have no key SEX'):
        study(plugin(MODEL)).own(1, colvar="SEX", total=False)


@pytest.mark.parametrize("parameter", ["pageby", "colby"])
def test_a_step_runs_for_each_stratum(plugin, parameter):
    output = study(plugin(MODEL)).own(1, **{parameter: "SEX"})
    assert result(output, "lsmean", ARMCD="A", SEX="F") == (41 + 43) / 2
    assert result(output, "lsmean", ARMCD="A", SEX="M") == (42 + 44) / 2
    assert "43.0" in page(output)


def test_a_step_by_stratum_goes_into_the_stand_alone_program(plugin, tmp_path):
    (tmp_path / "sdtm").mkdir()
    dm = {"USUBJID": list("123"), "ARMCD": "A", "SEX": ["F", "F", ""], "AGE": [40, 50, 70]}
    pd.DataFrame(dm).to_csv(tmp_path / "sdtm" / "dm.csv", index=False)
    own = maks.Study(data=tmp_path / "sdtm", output=tmp_path / "out", plugin=plugin(MODEL)).own
    output = own(1, pageby="SEX")
    assert result(output, "lsmean", ARMCD="A", SEX="_MISSING_") == 70
    assert "select_stratum" in output.program().read_text("utf-8")


def test_the_sweep_catches_a_model_that_ignores_the_strata(plugin):
    with pytest.raises(AssertionError, match="mean_age have no key COUNTRY"):
        check_report("own", plugin=plugin(MODEL, "step_by_stratum", "step"))


def test_a_plugin_declares_a_statistic(plugin):
    hook = "def maks_statistics(): return [Statistic('lsmean', 'LS Mean', 'data+2', 'By a model.')]"
    output = study(plugin(MODEL + hook)).own(1)
    assert "42.50" in page(output)
    assert "lsmean: By a model." in output.log


def test_a_plugins_statistic_changes_no_other_report(plugin):
    hook = "def maks_statistics(): return [Statistic('mean', 'Average', 'count')]"
    assert "42.5 (1.29)" in page(study(plugin(MODEL + hook)).tbase(1, vars="AGE"))


def test_a_figure_gets_the_data_of_its_page(plugin):
    check_report("own", plugin=plugin(FIGURE))


def test_the_sweep_catches_a_figure_that_draws_the_same_on_every_page(plugin):
    with pytest.raises(AssertionError, match="every page of pageby draws the same"):
        check_report("own", plugin=plugin(FIGURE, "page.data()", "subjects"))


def test_text_said_while_drawing_is_checked_for_a_translation(plugin):
    path = plugin(FIGURE, '"Mean"', '"Age at entry"')
    assert study(path).own(1, language="de").warnings == [
        'No translation to "de" for: Age at entry'
    ]
    with pytest.raises(AssertionError, match="Age at entry"):
        check_report("own", plugin=path)


def test_a_report_on_a_further_domain_is_checked_on_the_plugins_sample(plugin):
    path = plugin(RESPONSE + SAMPLE)
    check_report("own", plugin=path)
    assert "CR" in page(demo_study(20, plugin=path).own(1))
    assert "PD" in page(study(path).own(1, shell=True))


def test_or_on_the_callers_data(plugin, tmp_path):
    path = plugin(RESPONSE)
    with pytest.raises(AssertionError, match="no RS domain"):
        check_report("own", plugin=path)
    check_report("own", plugin=path, data={"RS": RS})
    with pytest.raises(MaksError, match="data needs DM"):
        check_report("own", plugin=path, data={"RS": RS.replace("A1", "X9")})
    (tmp_path / "sdtm").mkdir()
    (tmp_path / "sdtm" / "rs.csv").write_text("USUBJID,RSSTRESC\nX,CR\nY,PD\n", encoding="utf-8")
    dm = "USUBJID,ARMCD,RFXSTDTC\nX,A,2020-01-01\nY,B,2020-01-01\n"
    (tmp_path / "sdtm" / "dm.csv").write_text(dm, encoding="utf-8")
    check_report("own", plugin=path, data=tmp_path / "sdtm")


def test_a_shell_has_the_studys_further_domain_and_none_of_its_results():
    shell = page(tiny_study(RS=RS).timecat(1, domain="RS", shell=True))
    assert "Overall Response" in shell
    assert "xx (xx.x)" in shell
    assert " PD " not in shell


def test_the_studys_domain_comes_before_a_plugins_sample(plugin):
    own = study(plugin(RESPONSE + SAMPLE), RS=RS.replace("OVRLRESP", "TRGRESP"))
    shell = page(own.timecat(1, domain="RS", vars="TRGRESP", shell=True))
    assert "Overall Response" in shell
    assert "OVRLRESP" not in shell


def test_a_shell_takes_a_further_domains_variables_from_the_studyvat(tmp_path):
    (tmp_path / "vat.csv").write_text("vname,domain,tlabel\nPRTRT,PR,Procedure\n", encoding="utf-8")
    own = tiny_study(settings={"studyvat": tmp_path / "vat.csv"})
    assert "Subjects by Procedure" in page(own.incidence(1, domain="PR", shell=True))


def test_a_figure_has_the_same_footnotes_in_each_language():
    demo = demo_study(40)
    logs = [demo.lb_edish(1, pop="ALL", language=code).log for code in ("en", "de")]
    english, german = (log.partition("Footnotes")[2].partition("Warnings")[0] for log in logs)
    assert "lb.uln" in english
    assert english == german


def test_a_model_needs_no_total(plugin):
    check_report("own", plugin=plugin(MODEL, 'Line("N", "{denom}"), ', ""))


@pytest.mark.parametrize("name", ["timecat", "timenum", "incidence", "listing", "shift"])
def test_a_shell_needs_no_data_of_a_further_domain(name):
    assert "xx" in page(tiny_study().report(name, 1, domain="XY", shell=True))


GUARD = '    run.footnote("Means.")'


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ('MaksError("It needs two arms.")', "MaksError: It needs two arms"),
        ('MissingDataError("DM has no USUBJID.")', "names nothing that they lack"),
    ],
)
def test_the_sweep_takes_no_other_error_as_coping(plugin, error, words):
    refusal = f"    if subjects['ARMCD'].nunique() == 1 and len(subjects) > 9: raise {error}"
    with pytest.raises(AssertionError, match=f"Copes with.*{words}"):
        check_report("own", plugin=plugin(MODEL, GUARD, refusal))


def test_the_sweep_catches_a_blank_row(plugin):
    with pytest.raises(AssertionError, match="these rows are blank: LS mean"):
        check_report("own", plugin=plugin(MODEL, '"{lsmean}"', '"{lsmeans}"'))


def test_the_sweep_catches_a_blank_column(plugin):
    source = MODEL.replace('Line("N", "{denom}"), ', "")
    with pytest.raises(AssertionError, match="these columns are blank: PBO"):
        check_report("own", plugin=plugin(source, "df.groupby", "df[df.ARMCD != 'PBO'].groupby"))


def test_the_sweep_checks_sums_without_a_total(plugin):
    oldest_only = """
@step()
def count_some(df, by):
    some = df[df["AGE"] >= df.groupby(list(by))["AGE"].transform("max")]
    return some.groupby(list(by)).size().reset_index(name="value").assign(stat="n")
"""
    source = FIGURE.replace(
        "count_subjects, subjects, run.denominators", "count_some, subjects, run.groups"
    )
    with pytest.raises(AssertionError, match="do not add up to the count of all subjects"):
        check_report("own", plugin=plugin(source + oldest_only))
