import gc
import re
from pathlib import Path

import pytest

from maks.testing import check_report, result, tiny_study

MANUAL = Path(__file__).parents[2] / "docs" / "plugins.md"
AE = """
USUBJID | AEDECOD | AESTDTC
A1      | RASH    | 2020-04-01
A1      | RASH    | 2020-04-02
A2      | RASH    | 2020-04-01
A2      | RASH    | 2020-01-01
"""


@pytest.fixture(scope="module")
def manual_plugin(tmp_path_factory):
    blocks = re.findall(r"(?s)```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"))
    path = tmp_path_factory.mktemp("manual") / "reports.py"
    path.write_text("\n".join(b for b in blocks if "maks.testing" not in b), encoding="utf-8")
    return path


@pytest.mark.parametrize("name", ["cm_route", "ae_severe", "ae_many", "age_plot"])
def test_the_reports_of_the_manual_pass_the_sweep(manual_plugin, name):
    check_report(name, plugin=manual_plugin)


def test_the_step_of_the_manual_counts_emergent_events(manual_plugin):
    output = tiny_study(settings={"plugin": manual_plugin}, AE=AE).ae_many("1", at_least=2)
    assert result(output, "n", ARMCD="A", variable="MANYFL", level="Y") == 1


def test_files_of_a_test_study_last_as_long_as_its_output():
    output = tiny_study(AE=AE).ae("1", levels="AEDECOD")
    gc.collect()
    path = output.files["txt"]
    assert path.is_file()
    del output
    gc.collect()
    assert not path.parent.exists()
