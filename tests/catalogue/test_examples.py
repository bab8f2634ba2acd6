import tomllib
from pathlib import Path

from maks_catalogue.examples import all_examples
from maks_catalogue.readme import REWRITE, readme_text

from maks._host.plugins import installed_registry

CATALOGUE = Path(__file__).parents[2] / "catalogue"


def test_every_report_has_a_minimal_and_a_full_call():
    examples, reports = all_examples(installed_registry()), set(installed_registry().reports)
    assert {e.report.name for e in examples if not e.given} == reports
    assert {e.report.name for e in examples if e.given} == reports
    assert len({e.tabnum for e in examples}) == len(examples) >= 120


def test_further_examples_name_reports_that_exist():
    further = tomllib.loads((CATALOGUE / "maks_catalogue/examples.toml").read_text("utf-8"))
    assert set(further) <= set(installed_registry().reports)


def test_the_readme_is_up_to_date():
    written = (CATALOGUE / "README.md").read_text("utf-8")
    assert written == readme_text(installed_registry()), f"Run: {REWRITE}"
