"""Nothing stale passes as current: the user's code, and files that change under an open study."""

import functools
import importlib
import os
import shutil
import sys

import pandas as pd
import pytest

import maks
from maks._host.user_code.functions import FunctionState

PLUGIN = """\
import maks_ae
{top}

def relabel(df):
    {inside}
    return df.replace("HEADACHE", {term})

mine = maks_ae.ae.variant("mine", title="Mine", purpose="Mine.", fixed={{"code": relabel}})
"""
# How the plugin reaches the term, and the files through which it does. The last holds the term.
IMPORTS = {
    "module": ("import helpers", "", "helpers.TERM", {"helpers.py": ""}),
    "own path": (
        "import os, sys\nsys.path.insert(0, os.path.dirname(__file__) + '/lib')\nimport helpers",
        "",
        "helpers.TERM",
        {"lib/helpers.py": ""},
    ),
    "nested": (
        "from helpers import TERM",
        "",
        "TERM",
        {"helpers.py": "from terms import TERM", "terms.py": ""},
    ),
    "package": (
        "from tools import TERM",
        "",
        "TERM",
        {"tools/__init__.py": "from .ae import TERM", "tools/ae/__init__.py": ""},
    ),
    "folder": ("from tools.ae import TERM", "", "TERM", {"tools/ae.py": ""}),
    "in a function": ("", "from tools.ae import TERM", "TERM", {"tools/ae.py": ""}),
    "by name": ("TERM = __import__('helpers').TERM", "", "TERM", {"helpers.py": ""}),
}


@pytest.fixture(autouse=True)
def own_imports(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield
    for name in list(sys.modules):
        if name.partition(".")[0] in ("helpers", "terms", "tools"):
            del sys.modules[name]


def add_plugin(site, how, term):
    top, inside, reference, files = IMPORTS[how]
    site.add("DEFSTUDY.TXT", "plugin = own.py\n")
    site.write("own.py", PLUGIN.format(top=top, inside=inside, term=reference))
    site.write("plan.csv", "report,tabnum\nmine,1\n")
    for name, text in files.items():
        site.write(name, text or f"TERM = '{term}'\n")
    return list(files)[-1]


def terms(output):
    return set(output.results["AEDECOD"]) - {"_ALL_", "SYNCOPE"}


@pytest.mark.parametrize("how", IMPORTS)
def test_an_edited_helper_of_the_plugin(site, how):
    helper = add_plugin(site, how, "OLD")
    assert site.run() == 0, site.said
    study = maks.Study(site.folder)
    assert terms(study.mine(2)) == {"OLD"}
    assert site.verify() == 0, site.said
    # Python's cached bytecode goes by the size and the time.
    was = (site.folder / helper).stat()
    site.edit(helper, "OLD", "NEW")
    os.utime(site.folder / helper, ns=(was.st_atime_ns, was.st_mtime_ns + 1000))
    assert terms(study.mine(2)) == {"NEW"}
    assert site.verify() == 1
    assert f"stale: t-1-mine: {helper} changed\n1 of 2" in site.said
    assert site.rebuilt() == {"mine"}
    assert "NEW" in (site.output / "t-1-mine.txt").read_text("utf-8")


@pytest.mark.parametrize("how", ["module", "in a function"])
def test_two_studies_have_helpers_of_one_name(site, site_at, tmp_path, how):
    other = site_at(shutil.copytree(site.folder, tmp_path / "other"))
    add_plugin(site, how, "ONE")
    add_plugin(other, how, "TWO")
    first, second = maks.Study(site.folder), maks.Study(other.folder)
    assert [terms(study.mine(1)) for study in (first, second, first)] == [{"ONE"}, {"TWO"}, {"ONE"}]


def test_a_helper_that_is_written_after_the_study_was_opened(site):
    (site.folder / add_plugin(site, "module", "OLD")).unlink()
    with pytest.warns(maks.MaksWarning, match="is broken"):
        study = maks.Study(site.folder)
    site.write("helpers.py", "TERM = 'NEW'\n")
    assert terms(study.mine(1)) == {"NEW"}


@pytest.fixture
def helpers(site):
    site.write("terms.py", "TERM = 'OLD'\n")
    site.write(
        "helpers.py",
        "from terms import TERM\ndef relabel(df):\n    return df.replace('HEADACHE', TERM)\n",
    )
    sys.path.insert(0, str(site.folder))
    return importlib.import_module("helpers")


def test_the_modules_of_a_code_function_are_inputs(site, helpers):
    assert maks.Study(site.folder).ae(1, code=helpers.relabel).warnings == []
    assert site.verify() == 0
    site.edit("terms.py", "OLD", "NEWER")
    assert site.verify() == 1
    assert "terms.py changed" in site.said


@pytest.mark.parametrize(("name", "old"), [("terms.py", "OLD"), ("helpers.py", "HEADACHE")])
def test_a_module_that_was_edited_after_its_import(site, helpers, name, old):
    site.edit(name, old, "NEWER")
    study = maks.Study(site.folder)
    (warning,) = study.ae(1, code=helpers.relabel).warnings
    assert f"{name} was edited after Python imported it" in warning
    assert site.verify() == 1
    importlib.reload(sys.modules["terms"])
    assert study.ae(1, code=importlib.reload(helpers).relabel).warnings == []
    assert site.verify() == 0


def rename(term):
    return lambda df: df.replace("HEADACHE", term)


def rename_to(df, term):
    return df.replace("HEADACHE", term)


class Renamer:
    def __init__(self, term):
        self.term = term

    def __call__(self, df):
        return df.replace("HEADACHE", self.term)


def with_global(term):
    names = {"TERMS": {"HEADACHE": term}}
    exec("def inner(df): return df.replace(TERMS)\ndef outer(df): return inner(df)", names)
    return names["outer"]


MAKERS = {
    "closure": rename,
    "default": lambda term: lambda df, term=term: rename_to(df, term),
    "partial": lambda term: functools.partial(rename_to, term=term),
    "lambda": lambda term: {"OLD": lambda df: df[:1], "NEW": lambda df: df[:2]}[term],
    "object": Renamer,
    "method": lambda term: Renamer(term).__call__,
    "global": with_global,
    "table": lambda term: rename(pd.DataFrame({"TERM": [*["A"] * 99, term, *["A"] * 99]})),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_functions_with_one_source_are_told_apart(kind):
    old, same, new = (FunctionState(MAKERS[kind](term)).digest for term in ("OLD", "OLD", "NEW"))
    assert old == same
    assert old != new


def test_another_format_stays_only_with_the_same_function(site):
    study = maks.Study(site.folder)
    study.ae(1, code=rename("OLD"), formats="txt")
    study.ae(1, code=rename("OLD"), formats="rtf")
    assert site.aside() == []
    study.ae(1, code=rename("NEW"), formats="html")
    assert site.aside() == ["t-1-ae.rtf", "t-1-ae.txt"]
    assert "t-1-ae.txt" not in site.manifest("t-1-ae")["outputs"]


def test_a_function_that_reads_a_file_of_its_own(site):
    def from_file(df):
        return df.replace("HEADACHE", (folder / "term.txt").read_text("utf-8"))

    folder, study = site.folder, maks.Study(site.folder)
    for term, format in (("OLD", "txt"), ("NEW", "html")):
        site.write("term.txt", term)
        study.ae(1, code=from_file, formats=format)
    assert site.aside() == ["t-1-ae.txt"]


def test_a_table_in_memory_that_is_changed_in_place(site):
    study, groups = maks.Study(site.folder), pd.DataFrame({"group": ["G"], "term": ["HEADACHE"]})
    study.ae(1, groupings=groups, formats="txt")
    groups.loc[0, "term"] = "SYNCOPE"
    study.ae(1, groupings=groups, formats="html")
    assert site.aside() == ["t-1-ae.txt"]


def page(output):
    return output.files["txt"].read_text("utf-8")


@pytest.mark.parametrize("name", ["studyvat.csv", "StudyVat.CSV", "STUDYVAT.csv"])
def test_a_studyvat_that_comes_and_goes(site, name):
    study = maks.Study(site.folder)
    assert "Years of life" not in page(study.tbase(1, vars="AGE"))
    site.write(name, "vname,domain,tlabel\nAGE,DM,Years of life\n")
    assert "Years of life" in page(study.tbase(1, vars="AGE"))
    (site.folder / name).rename(site.folder / "old.csv")
    assert "Years of life" not in page(study.tbase(1, vars="AGE"))


def test_datasets_that_come_and_go(site):
    study = maks.Study(site.folder)
    study.ae(1)
    site.write("sdtm/SuppAE.CSV", "USUBJID,IDVAR,IDVARVAL,QNAM,QVAL\nA2,AESEQ,1,AESI,Y\n")
    assert "HEADACHE" not in page(study.ae(1, where="AESI = 'Y'"))
    (site.folder / "sdtm/ae.csv").rename(site.folder / "sdtm/ae.old")
    with pytest.raises(maks.MaksError, match="no AE domain"):
        study.ae(1)


def test_a_dataset_that_the_settings_spell_as_on_windows(site):
    site.write("sdtm/cut/events.csv", (site.folder / "sdtm/ae.csv").read_text("utf-8"))
    site.add("DEFSTUDY.TXT", "dataset.ae = Cut\\Events.csv\n")
    assert site.run() == 0, site.said
    study = maks.Study(site.folder)
    study.ae(1)
    site.edit("sdtm/cut/events.csv", "SYNCOPE", "VERTIGO")
    assert "VERTIGO" in page(study.ae(1))


def test_two_parts_of_a_domain_with_one_file_name(site):
    head, *records = (site.folder / "sdtm/ae.csv").read_text("utf-8").splitlines(keepends=True)
    site.write("sdtm/a/ae.csv", head + records[0])
    site.write("sdtm/b/ae.csv", head + records[2])
    site.add("DEFSTUDY.TXT", "dataset.ae = a/ae.csv, b/ae.csv\n")
    assert site.run() == 0
    site.edit("sdtm/a/ae.csv", "HEADACHE", "VERTIGO")
    assert site.verify() == 1
    assert "sdtm/a/ae.csv changed" in site.said


def test_combined_files_after_the_plan_was_put_in_another_order(site):
    assert site.run(combined=True) == 0
    site.write("plan.csv", "report,tabnum,vars\nae,14.10,\ntbase,14.1,AGE SEX\n")
    assert site.verify() == 1
    assert "stale: combined.pdf: plan.csv has other outputs now, or another order" in site.said
    assert site.run(combined=True) == 0
    assert site.verify() == 0


@pytest.mark.parametrize(
    ("hook", "table"),
    [("vat", "vname,domain,tlabel\nAGE,DM,OLD\n"), ("translations", "en,de\nAge,OLD\n")],
)
def test_a_table_that_the_plugin_names(site, hook, table):
    site.add("DEFSTUDY.TXT", "plugin = own.py\nlanguage = de\n")
    site.write("table.csv", table)
    site.write("own.py", f"def maks_{hook}():\n    return __file__[:-6] + 'table.csv'\n")
    study = maks.Study(site.folder)
    assert "OLD" in page(study.tbase(1, vars="AGE"))
    site.edit("table.csv", "OLD", "NEW")
    assert site.verify() == 1
    assert "NEW" in page(study.tbase(1, vars="AGE"))
