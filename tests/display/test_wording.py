"""Every built-in text has its German."""

import ast
import csv
from pathlib import Path

from maks._output.display.wording import placeholders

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
            texts = call.args[:1] if name in ("say", "_say", "footnote", "title") else []
            if name in ("report", "variant"):
                texts = [keyword.value for keyword in call.keywords if keyword.arg == "title"]
            for text in texts:
                for part in (text.body, text.orelse) if isinstance(text, ast.IfExp) else [text]:
                    if isinstance(part, ast.Constant) and part.value:
                        yield part.value


def test_no_text_lacks_its_german():
    texts = set(said_texts())
    assert "There is nothing to report." in texts
    assert sorted(texts - {english for english, german in translations() if german}) == []


def test_a_text_has_one_translation_with_the_same_placeholders():
    seen = {}
    assert [e for e, german in translations() if seen.setdefault(e, german) != german] == []
    assert [e for e, german in translations() if placeholders(e) != placeholders(german)] == []
