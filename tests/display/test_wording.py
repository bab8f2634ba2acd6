"""Every built-in text has its German."""

import ast
import csv
from pathlib import Path

import pytest

from maks import MaksError
from maks._output.display.wording import placeholders
from maks.testing import tiny_study

ROOT = Path(__file__).resolve().parents[2]
TABLES = [*ROOT.glob("vat/languages/*.csv"), *ROOT.glob("plugins/*/translations.csv")]


def translations():
    for path in TABLES:
        with path.open(encoding="utf-8", newline="") as file:
            yield from ((row["en"], row["de"]) for row in csv.DictReader(file))


def said_texts():
    for path in [*ROOT.glob("maks/**/*.py"), *ROOT.glob("plugins/**/*.py")]:
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if not isinstance(call, ast.Call):
                continue
            name = getattr(call.func, "attr", getattr(call.func, "id", ""))
            texts = call.args[:1] if name in ("say", "say_ci", "_say", "footnote", "title") else []
            if name == "Footnote":
                texts = call.args[1:2]
            if name in ("report", "variant"):
                texts = [keyword.value for keyword in call.keywords if keyword.arg == "title"]
            for text in texts:
                for part in (text.body, text.orelse) if isinstance(text, ast.IfExp) else [text]:
                    if isinstance(part, ast.Constant) and part.value:
                        yield part.value


def test_no_text_lacks_its_german():
    texts = set(said_texts())
    assert "There is nothing to report." in texts
    assert "Percentages are of N." in texts
    assert sorted(texts - {english for english, german in translations() if german}) == []


def test_a_text_has_one_translation_with_the_same_placeholders():
    seen = {}
    assert [e for e, german in translations() if seen.setdefault(e, german) != german] == []
    assert [e for e, german in translations() if placeholders(e) != placeholders(german)] == []


def calls_named(name):
    for path in [*ROOT.glob("maks/**/*.py"), *ROOT.glob("plugins/**/*.py")]:
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and name == ast.unparse(call.func).rpartition(".")[2]:
                yield call


def test_every_built_in_footnote_has_an_id_of_its_own():
    assert [c.args[0].value for c in calls_named("footnote") if is_text(c.args[0])] == []
    declared = [call.args[:2] for call in calls_named("Footnote") if is_text(call.args[0])]
    ids, texts = ([each.value for each in column] for column in zip(*declared, strict=True))
    assert "percent.of_n" in ids
    assert len(set(ids)) == len(ids)
    assert len(set(texts)) == len(texts)


def is_text(node):
    return isinstance(node, ast.Constant)


def translated(tmp_path, rows):
    (tmp_path / "words.csv").write_text("en,footnote,de\n" + rows, encoding="utf-8")
    study = tiny_study(settings={"translations": tmp_path / "words.csv", "language": "de"})
    return study.tbase(1).files["txt"].read_text("utf-8")


def test_a_footnote_is_translated_by_its_id(tmp_path):
    assert "Bezogen auf N." in translated(tmp_path, ",percent.of_n,Bezogen auf N.\n")


def test_a_translation_by_id_must_keep_the_placeholders(tmp_path):
    with pytest.raises(MaksError, match=r"words\.csv.*placeholders"):
        translated(tmp_path, ",percent.of_n,Bezogen auf {n}.\n")
