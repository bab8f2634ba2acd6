"""Pages and refusals on studies that are unlike the demo."""

import pytest

import maks
from maks._evidence.conformance.studies import tiny_study
from maks._evidence.conformance.sweep import run_in_memory
from maks._output.pagination.widths import TextMetrics, measure_columns

LB = """USUBJID|LBTESTCD|LBSTRESC|LBSTRESN|LBSTRESU|LBDY|VISIT
A1|CRP|<0.5||mg/L|1|DAY 1
A1|CRP|1.25|1.25|mg/L|15|WEEK 2
A1|CRP||7.5|mg/L|29|WEEK 4"""


def cells(product):
    return {cell for part in product.display.parts for row in part.rows for cell in row.cells}


@pytest.mark.parametrize("report", ["lb_listing", "listtime"])
def test_german_listings_show_every_result_with_a_comma(report):
    shown = cells(run_in_memory(tiny_study(lb=LB), report, language="de"))
    assert {"<0,5", "1,25", "7,5"} <= shown


def test_listing_keeps_a_number_that_has_no_text_result():
    assert {"<0.5", "7.5"} <= cells(run_in_memory(tiny_study(lb=LB), "listing", domain="LB"))


def test_disposition_refuses_pages_by_its_own_rows():
    study = tiny_study(ds="USUBJID|DSDECOD\nA1|COMPLETED")
    with pytest.raises(maks.MaksError, match="DSDECOD makes the rows"):
        run_in_memory(study, "ds", pageby="DSDECOD")


def test_the_pilots_medications_fit_across_the_page(shared, tmp_path):
    study = maks.Study(data=shared / "data" / "cdiscpilot01", output=tmp_path)
    product = run_in_memory(study, "cm_listing")
    width = (29.7 - 4) / 2.54 * 72  # landscape A4 less its margins, in points
    sheet = TextMetrics.of(product.request.style, width, ".")
    for table in product.display.parts:
        assert sum(demand.least for demand in measure_columns(table, sheet)) <= width


@pytest.mark.parametrize(("limits", "said"), [("none", True), ("half", False)])
def test_the_page_says_that_results_beyond_measurement_are_left_out(limits, said):
    footnotes = run_in_memory(tiny_study(lb=LB), "lb", limits=limits).display.footnotes
    assert any(note.startswith("Results given only as below (<)") for note in footnotes) == said
