"""A study's own report with the name of a built-in one gets none of the built-in's evidence."""

import pytest

from maks._evidence.specs.spec.context import Context
from maks._evidence.specs.spec.of_report import report_specification
from maks._evidence.validation.built_in import is_built_in
from maks._evidence.validation.evidence import DOUBLE, FORMAL
from maks._evidence.validation.examine import examine_reports, write_demo_data
from maks._host.plugins import installed_registry
from maks._host.study import Study, workspace_of

PLUGIN = '''
from maks.plugin import Analysis, Line, report
from maks.steps import count_flags


@report(kind="table", title="Women", needs="DM.SEX")
def km(run):
    """Count the women."""
    records = run.flag(run.records("DM", "SEX"), "FEMFL", "SEX = 'F'")
    counts = run.step(count_flags, records, run.denominators, ["FEMFL"])
    line = Line("Women", "{n}", {"variable": "FEMFL", "level": "Y"})
    return Analysis([counts], records, lambda page: page.table("", [line]))
'''


@pytest.fixture
def plugin(tmp_path):
    """The file of a plugin whose report has taken the place of `km`."""
    path = tmp_path / "own.py"
    path.write_text(PLUGIN, encoding="utf-8")
    return path


def test_only_the_very_report_is_built_in():
    km = installed_registry().reports["km"]
    assert is_built_in(km)
    assert not is_built_in(km.variant("km", title="Own", purpose="Own.", cumulative=True))


@pytest.mark.slow
def test_it_has_no_cases_and_no_second_implementation(plugin, tmp_path):
    (tmp_path / "sdtm").mkdir()
    evidence = examine_reports(["km"], write_demo_data(tmp_path / "sdtm"), plugin)
    assert {check.status for check in evidence.checks} == {"pass"}
    assert not {FORMAL, DOUBLE} & {check.activity for check in evidence.checks}
    assert evidence.gaps == {("km", DOUBLE): "It has no second implementation."}


def test_its_specification_is_its_own(plugin, tmp_path):
    (tmp_path / "DEFSTUDY.TXT").write_text("data = sdtm\nplugin = own.py\n", encoding="utf-8")
    context = Context(workspace_of(Study(tmp_path)))
    specification = report_specification(context.registry.reports["km"], context)
    rows = [tuple(row) for section in specification.sections for row in section.rows]
    assert ("Validation cases", "None.") in rows
    assert "count_flags" in [row[0] for row in rows]
    assert not [row for row in rows if "Kaplan" in " ".join(row)]
