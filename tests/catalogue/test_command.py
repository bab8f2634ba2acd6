import csv
import re
from urllib.parse import unquote

import pypdf
import pytest
from PIL import Image

from maks._cli import main
from maks._tools.demo import demo_data

pytestmark = pytest.mark.slow


def test_failing_examples_are_named_and_stop_nothing(built):
    failed = set(re.findall(r"^failed: ([\w-]+):", built.errors, re.MULTILINE))
    assert (built.code, failed) == (1, {"acme_sites-2", "acme_sites-3", "acme_response-1"})
    assert "Traceback" not in built.errors
    assert "SXE" in (built.site / "examples/acme_sites-2.html").read_text("utf-8")
    assert (built.site / "examples/acme_sites-1/page-1.png").is_file()


def test_the_users_file_is_kept(built):
    assert (built.site / "notes.txt").read_text("utf-8") == "mine"


def test_every_link_leads_to_a_file_of_the_site(built):
    links = {
        page.parent / unquote(link)
        for page in built.site.rglob("*.html")
        for link in re.findall(r'(?:href|src)="(?!data:)([^"#]+)', page.read_text("utf-8"))
    }
    assert {link.suffix for link in links} >= {".pdf", ".rtf", ".docx", ".csv", ".png", ".js"}
    assert [link for link in links if not link.is_file()] == []


def test_downloads_hold_the_output_and_its_shell(built):
    folder = built.site / "examples/dm_populations-1"
    assigned = int((demo_data()["DM"]["ARMCD"] != "").sum())

    def text(pattern):
        return pypdf.PdfReader(next(folder.glob(pattern))).pages[0].extract_text()

    assert str(assigned) in text("*populations.pdf")
    assert str(assigned) not in text("*-shell.pdf")
    assert "xx" in text("*-shell.pdf").lower()
    with next(folder.glob("*.results.csv")).open(encoding="utf-8") as file:
        assert str(assigned) in {row["value"] for row in csv.DictReader(file)}


@pytest.mark.parametrize("name", ["page-1.png", "shell-1.png"])
def test_a_picture_is_ink_on_white_a4(built, name):
    with Image.open(built.site / "examples/dm_populations-1" / name) as image:
        assert image.width / image.height == pytest.approx(297 / 210, abs=0.01)
        assert image.convert("L").getpixel((0, 0)) == 255
        assert image.convert("L").getextrema()[0] < 160


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--only", "ae_seriuos"], 'Did you mean "ae_serious"?'),
        (["--jobs", "0"], "Give 1 or more"),
        ([], "index.html. Move that away"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(tmp_path, capsys, words, said):
    (tmp_path / "index.html").write_text("mine", "utf-8")
    assert main(["catalogue", str(tmp_path), *words]) == 2
    assert said in capsys.readouterr().err
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["mine"]
