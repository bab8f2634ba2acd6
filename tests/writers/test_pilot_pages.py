"""The CDISC pilot's tables: the same pages and the same numbers in every format."""

import re
from collections import Counter
from decimal import ROUND_HALF_UP, Decimal

import pytest

import maks

FORMATS = ("rtf", "docx", "pdf", "html", "txt", "xlsx")
ARMS = ("Pbo", "Xan_Lo", "Xan_Hi", "_ALL_")
NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
LAB_ROWS = {
    "n": ["n"],
    "Mean (SD)": ["mean", "sd"],
    "Median": ["median"],
    "Min, Max": ["min", "max"],
}


@pytest.fixture(scope="module")
def outputs(shared, tmp_path_factory):
    study = maks.Study(data=shared / "data/cdiscpilot01", output=tmp_path_factory.mktemp("pilot"))
    return {
        "ae": study.ae(tabnum=1, formats=FORMATS),
        # Two tests, one with the widest numbers: LibreOffice needs half a minute for all 34.
        "lb": study.lb(tabnum=2, colby="SEX", vars="ALT URATE", formats=FORMATS),
    }


@pytest.fixture(scope="module")
def converted(outputs, libreoffice):
    return libreoffice(
        {
            f"{report}.{format}": output.files[format].read_bytes()
            for report, output in outputs.items()
            for format in ("rtf", "docx")
        }
    )


def rounded(value, decimals):
    """Half away from zero, without float noise and without -0."""
    exact = Decimal(f"{value:.12g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
    return f"{exact + 0:f}"


def lines_of(output, format, read):
    content = output.files[format].read_bytes()
    if format in ("pdf", "txt"):
        lines = [line for page in read.pages(format, content) for line in page.splitlines()]
    else:
        lines = [" ".join(row) for row in read.rows(format, content)]
    return [" ".join(line.split()) for line in lines]


@pytest.mark.slow
@pytest.mark.parametrize("report", ["ae", "lb"])
def test_libreoffice_shows_the_pages_of_the_pdf(report, outputs, converted, read):
    def characters(content):
        return [Counter(re.sub(r"\s", "", page)) for page in read.pages("pdf", content)]

    planned = characters(outputs[report].files["pdf"].read_bytes())
    assert len(planned) > 10
    assert characters(converted[f"{report}.rtf"]) == planned
    assert characters(converted[f"{report}.docx"]) == planned


@pytest.mark.parametrize("format", FORMATS)
def test_the_adverse_event_counts_are_the_rounded_results(format, outputs, read):
    results = outputs["ae"].results
    terms = results[(results.AEDECOD != "_ALL_") & results.stat.isin(["n", "pct", "events"])]
    text = " ".join(lines_of(outputs["ae"], format, read)) + " "
    assert terms.AEDECOD.nunique() == 230
    for term, group in terms.groupby("AEDECOD"):
        value = dict(zip(zip(group.ARMCD, group.stat, strict=True), group.value, strict=True))
        cells = [
            f"{value[arm, 'n']:.0f} ({rounded(value[arm, 'pct'], 1)}) {value[arm, 'events']:.0f}"
            if value[arm, "n"]
            else "0 0"
            for arm in ARMS
        ]
        assert f" {term} {' '.join(cells)} " in text


@pytest.mark.parametrize("format", FORMATS)
def test_the_laboratory_statistics_are_the_rounded_results(format, outputs, read):
    results = outputs["lb"].results
    shown = {label: Counter() for label in LAB_ROWS}
    for line in lines_of(outputs["lb"], format, read):
        for label in LAB_ROWS:
            if line.startswith(f"{label} "):
                shown[label].update(NUMBER.findall(line))
    # ALT is collected in whole numbers, and urate converted to three decimals.
    decimals = {"ALT": 0, "URATE": 3}
    more = {"mean": 1, "median": 1, "sd": 2}
    for label, stats in LAB_ROWS.items():
        rows = results[results.stat.isin(stats) & results.value.notna()]
        assert len(rows) > 100
        assert shown[label] == Counter(
            rounded(
                row.value, 0 if label == "n" else decimals[row.LBTESTCD] + more.get(row.stat, 0)
            )
            for row in rows.itertuples()
        )
