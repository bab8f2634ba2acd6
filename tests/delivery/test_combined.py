import json
import re
from urllib.parse import unquote

import docx
import pypdf

BOOKS = ["combined.docx", "combined.pdf", "combined.rtf"]


def pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def test_unchanged_outputs_are_combined_with_rebuilt_ones(made):
    made.edit("sdtm/ae.csv", "SYNCOPE", "VERTIGO")
    made.write("output/index.html", "My own page")
    assert made.rebuilt(combined=True) == {"ae", "combined", "index"}
    contents, first, second = pages(made.output / "combined.pdf")
    assert re.search(r"Table 14\.1 .* 2 Table 14\.10 .* 3", contents)
    assert "Page 1 of 1" in first
    assert "Overall page 3 of 3" in second
    assert "VERTIGO" in second
    assert len(pypdf.PdfReader(made.output / "combined.pdf").outline) == 3
    assert "VERTIGO" in docx.Document(made.output / "combined.docx").element.xml
    assert "VERTIGO" in (made.output / "combined.rtf").read_text("ascii")
    links = re.findall(r'href="([^"]+)"', (made.output / "index.html").read_text("utf-8"))
    assert sorted([*map(unquote, links), "index.html"]) == made.names()
    assert made.aside() == ["index.html"]
    assert made.rebuilt(combined=True) == set()

    made.add("output/combined.rtf", " ")
    assert made.verify() == 1
    assert made.rebuilt(combined=True) == {"combined"}
    made.edit("sdtm/ae.csv", "VERTIGO", "SYNCOPE")
    assert made.run() == 0
    assert made.names("combined.*") + made.names("*.html") == []


def test_an_incomplete_delivery_says_so(site):
    site.write("plan.csv", "report,tabnum,t1\nae,1,<b>R&D</b>\nlb,2,\n")
    assert site.run(combined=True) == 1
    assert "INCOMPLETE: 1/2" in pages(site.output / "combined.pdf")[0]
    index = (site.output / "index.html").read_text("utf-8")
    assert "Failed. plan.csv, line 3: The study has no LB domain" in index
    assert "&lt;b&gt;R&amp;D&lt;/b&gt;" in index


def test_shells_leave_the_real_delivery_alone(site):
    assert site.run(combined=True) == 0
    real = site.contents()
    assert site.run("--shells", combined=True) == 0
    assert real.items() < site.contents().items()
    book = " ".join(pages(site.output / "shells.pdf"))
    assert "xx" in book
    assert "HEADACHE" not in book
    assert site.rebuilt(combined=True) | site.rebuilt("--shells", combined=True) == set()
    assert site.verify() == 0


def test_shells_need_no_data(site):
    site.write("DEFSTUDY.TXT", "data = not-yet\nformats = txt\n")
    assert site.rebuilt("--shells") == {"shell"}
    assert site.rebuilt("--shells") == set()


def test_records_are_in_the_html_only_on_request(site):
    site.write("plan.csv", "report,tabnum,formats,drilldown\nae,1,html,yes\nae,2,html,\n")
    assert site.run() == 0
    page = (site.output / "t-1-ae.html").read_text("utf-8")
    behind = json.loads(re.search(r'application/json">(.*?)</script>', page, re.DOTALL)[1])
    counts = re.findall(r'data-records="(\d+)"[^>]*>(?:<[^>]+>)*(\d+)', page)
    subjects = [{r[heads.index("USUBJID")] for r in rows} for _, heads, rows in behind]
    assert {"A1", "B1"} in subjects
    assert counts
    assert all(len(subjects[int(cell)]) == int(count) for cell, count in counts)
    assert '"A1"' not in (site.output / "t-2-ae.html").read_text("utf-8")
