"""A misspelt name in an option is answered with the name that the data have."""

import pytest

from maks import MaksError
from maks.testing import demo_study


@pytest.fixture(scope="module")
def study():
    return demo_study(30)


@pytest.mark.parametrize(
    ("report", "options", "meant"),
    [
        ("incidence", {"domain": "AEE"}, "AE"),
        ("timenum", {"vars": "PULS"}, "PULSE"),
        ("lbase", {"vars": "ALTT"}, "ALT"),
        ("km", {"terms": "HEADACH"}, "HEADACHE"),
        ("ae_overview", {"related": "POSIBLY RELATED"}, "POSSIBLY RELATED"),
        ("ds", {"completed": "COMPLETD"}, "COMPLETED"),
        ("ex_compliance", {"planned": "LOWW=50"}, "LOW"),
        ("pe", {"normal": "NORMLA"}, "NORMAL"),
        ("shift", {"vars": "INTP", "to": "worst", "order": "NORMLA; ABNORMAL"}, "NORMAL"),
    ],
)
def test_the_nearest_name_is_suggested(study, report, options, meant):
    try:
        said = " ".join(getattr(study, report)(1, **options).warnings)
    except MaksError as error:
        said = str(error)
    assert f'Did you mean "{meant}"' in said
