"""Every built-in report passes the conformance sweep, and runs on the public studies."""

import functools

import pytest

import maks
from maks._core.errors import MissingDataError
from maks._evidence.conformance.sweep import run_in_memory
from maks._host.plugins import installed_registry
from maks.testing import check_report

REPORTS = sorted(installed_registry().reports)
ONE_OF_A_KIND = ("ae", "tbase", "vs", "dv_listing", "km")
open_study = functools.cache(lambda folder: maks.Study(data=folder))


@pytest.mark.parametrize(
    "name",
    [
        name if name in ONE_OF_A_KIND else pytest.param(name, marks=pytest.mark.slow)
        for name in REPORTS
    ],
)
def test_conforms(name):
    check_report(name)


@pytest.mark.slow
@pytest.mark.parametrize("name", REPORTS)
@pytest.mark.parametrize("folder", ["cdiscpilot01", "msg/xpt", "sas7bdat"])
def test_public_study_gives_an_output_or_names_what_is_missing(shared, folder, name):
    try:
        product = run_in_memory(open_study(shared / "data" / folder), name)
    except MissingDataError as error:
        assert " no " in str(error)
    else:
        assert product.display.parts
        assert (product.results["stat"] == "denom").any()
