import shutil

import pandas as pd
import pytest

from maks._tools.delivery.differences import compare_results


@pytest.fixture
def old(site, tmp_path):
    site.add("plan.csv", "ae_listing,16,,\n")
    assert site.run() == 0
    return shutil.copytree(site.output, tmp_path / "old")


def test_a_rerun_has_no_differences(site, old, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    assert site.run("--force") == 0
    assert site.maks("diff", old, site.folder) == 0
    assert "0 changed, 0 added, 0 removed, 3 the same." in site.said


def test_the_cells_that_changed(site, old):
    site.add("sdtm/ae.csv", "S,B2,1,x,<i>RASH,NERVOUS,N,2020-04-03\n")
    assert site.run() == 0
    assert site.maks("diff", old, site.output) == 1
    cells = pd.read_csv(site.output / "diff.cells.csv").query("output == 't-14-10-ae'")
    cells = cells.set_index(["cell", "stat"])
    in_b = "ARMCD=B; AEBODSYS=NERVOUS; AEDECOD="
    assert list(cells.loc[(in_b + "_ALL_", "pct"), ["old", "new"]]) == [50, 100]
    assert list(cells.loc[(in_b + "<i>RASH", "n"), ["new", "change"]]) == [1, "added"]
    assert not any("HEADACHE" in cell for cell, _ in cells.index)
    assert "changed: l-16-ae_listing: 1 of 6 cells differ." in site.said
    page = (site.output / "diff.html").read_text("utf-8")
    assert "&lt;i&gt;RASH" in page
    assert "Inputs that differ: ae.csv." in page
    assert "The same: Table 14.1." in page


def test_wording_and_numbers_of_outputs(site, old):
    site.write("plan.csv", "report,tabnum,t2\nae,14.2,\nae_listing,16,Final\nae_serious,5,\n")
    assert site.run() == 0
    assert site.maks("diff", old, site.output) == 1
    assert site.said.splitlines()[:4] == [
        "added: t-5-ae_serious",
        "removed: t-14-1-tbase",
        "changed: t-14-2-ae: It was Table 14.10.",
        "changed: l-16-ae_listing: The results are the same, but the text on the page differs.",
    ]


def test_a_folder_without_results_is_an_error_and_not_the_same(site, old):
    assert site.maks("diff", old, site.folder / "sdtm") == 2


def test_float_noise_is_no_difference_but_a_lost_value_is():
    def results(*values):
        stats = ["mean", "median", "sd", "p", "min"]
        return pd.DataFrame({"variable": "X", "level": "", "stat": stats, "value": values})

    nan = float("nan")
    count, cells = compare_results(
        results(0.1 + 0.2, 1e-17, 2.0, 1e-20, nan), results(0.3, 0.0, nan, 1e-15, nan)
    )
    assert (count, list(cells["stat"])) == (5, ["sd", "p"])
