"""Rules of the structure that import-linter and ruff cannot see."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def nodes_in(*folders):
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield f"{path.relative_to(ROOT).as_posix()}:{getattr(node, 'lineno', 0)}", node


def test_no_report_or_engine_asks_whether_it_is_a_shell():
    nodes = nodes_in("plugins", "maks/_tables", "maks/_analysis")
    assert [at for at, n in nodes if isinstance(n, ast.Attribute) and n.attr == "shell"] == []


@pytest.mark.parametrize("folder", ["plugins", "maks/_tables", "maks/_analysis"])
def test_only_one_module_builds_the_name_of_a_domains_variable(folder):
    built = re.compile(r"""(domain|code) \+ ["'][A-Z]|f["']\{\w*\.?(domain|code)\}[A-Z]""")
    nodes = [(at, n) for at, n in nodes_in(folder) if isinstance(n, ast.BinOp | ast.JoinedStr)]
    found = {at.partition(":")[0] for at, node in nodes if built.match(ast.unparse(node))}
    assert found == ({"maks/_analysis/names.py"} if folder == "maks/_analysis" else set())


def test_the_host_names_no_variable_of_a_clinical_domain():
    clinical = re.compile(r"(AE|DS|EX|PE|IE|DV|CM|MH|LB|VS|EG)[A-Z]{3,}")
    texts = [(at, n.value) for at, n in nodes_in("maks/_host") if isinstance(n, ast.Constant)]
    assert [at for at, text in texts if isinstance(text, str) and clinical.fullmatch(text)] == []
