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


_DV, _EG, _IE, _PE = "dv dv_listing", "eg eg_qtc", "ie ie_listing", "pe pe_listing pe_shift"
# What each public study lacks, and the reports that need it. Every other report gives an output.
LACKING = {
    "cdiscpilot01": {"no DV": _DV, "no IE": _IE, "no PE": _PE},
    "msg/xpt": {"no DV": _DV, "no EG": _EG, "no PE": _PE, "no SC": "sc"},
    "sas7bdat": {
        "no AE": "ae ae_common ae_discontinuation ae_forest ae_listing ae_overview ae_rate "
        "ae_relation ae_serious ae_severity incidence km",
        "no LB domain": "lb lb_abnormal lb_edish lb_grade lb_grade_shift lb_listing lb_liver "
        "lb_shift",
        "no domain with findings": "boxplot listtime timenum timeplot",
        "no test whose results are text": "shift timecat",
        "no CM": "cm cm_listing",
        "no DV": _DV,
        "no EG": _EG,
        "no IE": _IE,
        "no MH": "mh mh_listing",
        "no PE": _PE,
        "no SC": "sc",
        "no VS": "vs vs_abnormal",
    },
}
# The pilot's AEACN is empty throughout.
NOTHING_TO_REPORT = {
    "cdiscpilot01": "ae_discontinuation ex_compliance",
    "msg/xpt": "",
    "sas7bdat": "ex_compliance",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", REPORTS)
@pytest.mark.parametrize("folder", LACKING)
def test_public_study_gives_an_output_or_names_what_is_missing(shared, folder, name):
    study = open_study(shared / "data" / folder)
    lacks = [words for words, names in LACKING[folder].items() if name in names.split()]
    if lacks:
        with pytest.raises(MissingDataError, match=lacks[0]):
            run_in_memory(study, name)
        return
    product = run_in_memory(study, name)
    shown = [type(part).__name__ for part in product.display.parts]
    assert ("Notice" in shown) == (name in NOTHING_TO_REPORT[folder].split())
    assert (product.results["stat"] == "denom").any()
