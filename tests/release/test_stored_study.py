"""A study and its delivery, as a release stored them, still open, verify, diff and rerun."""

import csv
import hashlib
import json
import shutil

import pypdf
import pytest
from held import run_maks
from held.results import result_differences
from held.studies import (
    RESULTS,
    correction_of,
    expected_results,
    read_delivered,
    stems_of,
    stored_studies,
)

import maks


@pytest.fixture(scope="module", params=stored_studies(), ids=lambda folder: folder.name)
def stored(request):
    """The study in the repository, which no test may write to."""
    return request.param


@pytest.fixture
def copy(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "study")


@pytest.fixture(scope="module")
def rerun(stored, tmp_path_factory):
    """A copy in which the plan was run again, over the release's delivery."""
    folder = shutil.copytree(stored, tmp_path_factory.mktemp("rerun") / "study")
    done = run_maks("run", "--force", folder=folder)
    assert done.returncode == 0, done.stdout
    return folder


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_checkout_has_the_bytes_that_the_release_read_and_wrote(stored):
    digests = {}
    for path in stored.glob("output/*.manifest.json"):
        manifest = json.loads(path.read_bytes())
        digests |= {item["path"]: item["sha256"] for item in manifest["inputs"]}
        digests |= {f"output/{name}": digest for name, digest in manifest["outputs"].items()}
    for path in stored.glob("output/.maks/records/*.json"):
        files = json.loads(path.read_bytes())["files"]
        digests |= {f"output/{name}": digest for name, digest in files.items()}
    assert {"STUDYVAT.csv", "output/combined.pdf"} <= digests.keys()
    assert [name for name, digest in digests.items() if sha256(stored / name) != digest] == []


def test_the_study_opens_in_python(stored, copy):
    output = maks.Study(copy).ae_many(tabnum="14.3.3", at_least=2)
    assert result_differences(expected_results(stored, "t-14-3-3-ae_many"), output.results) == []


def verify_findings(study):
    """What `maks verify` says of each file, but for the later code, which is always a reason."""
    *lines, summary = run_maks("verify", folder=study).stdout.splitlines()
    assert summary.endswith(f"of {len(stems_of(study))} outputs are current.")
    findings = {}
    for line in lines:
        _state, name, reasons = line.split(": ", 2)
        others = [reason for reason in reasons.split("; ") if not reason.startswith("the code of")]
        if others:
            findings[name] = others
    return findings


def test_verify_finds_no_change_but_that_of_maks_itself(copy):
    assert verify_findings(copy) == {}


def test_an_option_that_is_newer_than_an_output_has_not_changed(copy):
    path = copy / "output" / "t-14-3-1-ae.manifest.json"
    manifest = json.loads(path.read_bytes())
    del manifest["parameters"]["total"]
    path.write_text(json.dumps(manifest), encoding="utf-8")
    assert "t-14-3-1-ae" not in verify_findings(copy)


def test_verify_finds_what_changed_since_the_release(copy):
    for name in ("tables/limits.csv", "output/t-14-3-1-ae.txt", "output/combined.rtf"):
        (copy / name).write_bytes((copy / name).read_bytes() + b"\n")
    plan = copy / "plan.csv"
    plan.write_bytes(plan.read_bytes().replace(b"At screening", b"At entry"))
    assert verify_findings(copy) == {
        "t-14-1-1-tbase": ["the option t2 changed"],
        "t-14-3-1-ae": ["t-14-3-1-ae.txt was altered"],
        "t-14-3-7-vs_abnormal": ["tables/limits.csv changed"],
        "combined.rtf": ["it was altered"],
    }


def test_a_rerun_gives_the_same_results(stored, rerun):
    assert stems_of(rerun) == stems_of(stored)
    differences = []
    for stem in stems_of(stored):
        results = read_delivered(rerun / "output" / (stem + RESULTS))
        lines = result_differences(expected_results(stored, stem), results)
        differences += [f"{stem}: {line}" for line in lines]
    assert differences == []


def test_a_rerun_takes_the_released_files_for_its_own(rerun):
    assert not (rerun / "output" / "superseded").exists()
    verified = run_maks("verify", folder=rerun)
    assert verified.returncode == 0, verified.stdout


def test_a_rerun_still_uses_the_wording_of_the_study(stored, rerun):
    """MAKS may reword its own text, but not so that a study's translation stops applying."""
    french = {row["en"]: row["fr"] for row in read_rows(stored / "tables" / "translations.csv")}
    french["0.5"] = "(100,0)"  # This row is not printed. It sets the decimal mark.
    wording = list(french.values())
    for row in read_rows(stored / "STUDYVAT.csv"):
        wording += [row["tlabel"], row["tvalue"]]
    wording += ["Sex at Birth", "Example University", "All data are simulated.", "MONTH 6"]
    pages = [path.read_text("utf-8") for path in rerun.glob("output/*.txt")]
    assert [text for text in wording if text not in "".join(pages)] == []


def differing_cells(old, new, folder):
    done = run_maks("diff", old, new, "--output", "diff.html", folder=folder)
    assert done.returncode in (0, 1), done.stdout
    assert "added:" not in done.stdout
    assert "removed:" not in done.stdout
    return read_rows(folder / "diff.cells.csv")


def test_diff_finds_no_other_number_in_a_rerun(stored, rerun, tmp_path):
    corrected = {stem for stem in stems_of(stored) if correction_of(stored, stem).exists()}
    assert {cell["output"] for cell in differing_cells(stored, rerun, tmp_path)} == corrected


def test_diff_finds_a_planted_number(stored, copy, tmp_path):
    path = copy / "output" / f"t-14-1-1-tbase{RESULTS}"
    path.write_bytes(path.read_bytes().replace(b"HIGH,,,denom,3", b"HIGH,,,denom,4"))
    (cell,) = differing_cells(stored, copy, tmp_path)
    assert (cell["output"], cell["cell"], cell["stat"]) == ("t-14-1-1-tbase", "ARMCD=HIGH", "denom")
    assert (float(cell["old"]), float(cell["new"])) == (3, 4)


def test_the_saved_pages_of_the_release_can_be_combined(stored, rerun, tmp_path):
    # Later code saves its own pages first, so the release's are put back as if it had saved them.
    output = shutil.copytree(rerun, tmp_path / "study") / "output"
    for stem in stems_of(stored):
        pages = f".maks/pages/{stem}.zip"
        shutil.copy(stored / "output" / pages, output / pages)
        path = output / ".maks" / "records" / f"{stem}.pages.json"
        record = json.loads(path.read_bytes())
        record["files"][pages] = sha256(output / pages)
        path.write_text(json.dumps(record), "utf-8")
    (output / "combined.pdf").unlink()
    done = run_maks("run", folder=output.parent)
    assert f"0 built, {len(stems_of(stored))} unchanged, 0 failed" in done.stdout
    # The first page is the table of contents, which is made anew.
    assert words_by_page(output)[1:] == words_by_page(stored / "output")[1:]


def words_by_page(output):
    return [page.extract_text().split() for page in pypdf.PdfReader(output / "combined.pdf").pages]
