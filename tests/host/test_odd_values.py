"""Infinite results, and names that a drawing library would interpret."""

import math
import re

import docx
import openpyxl
import pandas as pd
import pypdf
import pytest

import maks
from maks._tools.demo import demo_data

PLUGIN = """\
import pandas
from maks.plugin import Analysis, Figure, Line, report, step

@step()
def ratios(subjects):
    arms = subjects[["ARMCD"]].drop_duplicates()
    values = arms["ARMCD"].map({"A": float("inf"), "B": 2.0, "C": -float("inf")})
    stats = [arms.assign(stat=stat, value=values) for stat in ("mean", "pct", "p", "n")]
    return pandas.concat(stats)

@report(kind="table", title="Ratios")
def ratio_table(run):
    subjects = run.records("DM")
    lines = [Line(stat, "{" + stat + "}") for stat in ("mean", "mean:3", "pct", "p", "n")]
    return Analysis([run.step(ratios, subjects)], subjects, lambda page: page.table("", lines))

@report(kind="figure", title="Ratios")
def ratio_plot(run):
    subjects = run.records("DM")

    def layout(page):
        def draw(figure):
            axes = figure.subplots()
            axes.bar(range(3), [page.plotted("mean", arm.keys) for arm in page.arms])
            axes.set_ylim(page.rows("mean")["value"].min() - 1, page.rows("mean")["value"].max())
            axes.set_title("; ".join(page.text("{mean}", arm.keys) for arm in page.arms))

        return Figure(draw)

    return Analysis([run.step(ratios, subjects)], subjects, layout)
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "own.py").write_text(PLUGIN, "utf-8")
    dm = pd.DataFrame({"USUBJID": ["1", "2", "3"], "ARMCD": list("ABC"), "ARM": list("ABC")})
    dm = dm.assign(AGE=[40, 50, 60], RFXSTDTC="2020-03-15")
    return maks.Study(data={"DM": dm}, output=tmp_path, plugin=tmp_path / "own.py")


def pdf_text(output):
    return " ".join(page.extract_text() for page in pypdf.PdfReader(output.files["pdf"]).pages)


def test_an_infinite_result_is_not_estimable_in_every_format(study):
    output = study.ratio_table(1, formats="txt html rtf pdf docx xlsx")
    sheet = openpyxl.load_workbook(output.files["xlsx"]).active
    texts = [output.files[name].read_text("utf-8") for name in ("txt", "html", "rtf")]
    texts += [pdf_text(output), docx.Document(output.files["docx"]).element.xml]
    texts.append(" ".join(str(cell) for row in sheet.values for cell in row))
    for text in texts:
        assert len(re.findall(r"NE\b(?!:)", text)) == 10
        assert "NE: not estimable." in text.replace("\xa0", " ")
    assert re.search(r"mean +NE +2\.0 +NE", texts[0])
    assert "Some results are infinite" in output.warnings[0]
    assert math.inf in set(output.results["value"])


def test_an_infinite_result_is_not_drawn(study):
    text = pdf_text(study.ratio_plot(1, formats="pdf"))
    assert "NE; 2.0; NE" in text
    assert "Infinite results are not drawn. NE: not estimable." in text


def test_an_infinite_value_in_a_listing(study):
    def with_ratio(df):
        return df.assign(RATIO=10 / (df["AGE"] - 50))

    output = study.listing(1, domain="DM", vars="USUBJID RATIO", code=with_ratio, formats="txt")
    assert re.search(r"2 +NE\n", output.files["txt"].read_text("utf-8"))


def test_an_infinite_value_is_missing_in_a_summary(study):
    def with_ratio(df):
        return df.assign(RATIO=10 / (df["AGE"] - 50))

    output = study.tbase(1, vars="RATIO", code=with_ratio, tests=True, formats="txt")
    text = output.files["txt"].read_text("utf-8")
    assert "Infinite values of RATIO are taken as missing (records: 1)." in text
    assert output.results["value"].abs().max() < math.inf


ARMS = {"PBO": "_Placebo", "LOW": "$5 to $10", "HIGH": r"\$x^2_{a}$ 5%"}


@pytest.mark.parametrize(
    ("report", "options", "times"),
    [
        ("km", {"terms": "HEADACHE"}, 2),
        ("ae_forest", {"top": 3, "reference": "PBO"}, 1),
        ("lb_edish", {}, 5),
        ("timeplot", {"vars": "SYSBP"}, 2),
        ("boxplot", {"vars": "SYSBP"}, 2),
    ],
)
def test_every_arm_is_in_the_legend_as_it_is_written(tmp_path, report, options, times):
    """`times` counts the legend, and the rows of numbers that name the arms."""
    data = dict(demo_data(subjects=30))
    data["DM"] = data["DM"].assign(ARM=data["DM"]["ARMCD"].map(ARMS).fillna(""))
    output = maks.Study(data=data, output=tmp_path).report(report, 1, formats="pdf", **options)
    first_page = pypdf.PdfReader(output.files["pdf"]).pages[0].extract_text()
    text = first_page.replace("difference to _Placebo", "")
    assert [text.count(name) for name in ARMS.values()] == [times] * 3
