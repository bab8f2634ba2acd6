import pytest
from maks_catalogue.folder import RECORD, publish

from maks import MaksError


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    return folder


def read(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != RECORD]
    return {path.relative_to(folder).as_posix(): path.read_text("utf-8") for path in paths}


@pytest.fixture
def site(tmp_path):
    first = {"index.html": "1", "a/t.rtf": "1", "b/t.rtf": "1", "c/t.rtf": "1"}
    publish(write(tmp_path / "first", first), tmp_path / "site")
    return tmp_path / "site"


def test_a_second_build_removes_only_its_own_unchanged_files(site, tmp_path):
    write(site, {"a/notes.txt": "mine", "b/t.rtf": "edited"})
    publish(write(tmp_path / "second", {"index.html": "2"}), site)
    assert read(site) == {"index.html": "2", "a/notes.txt": "mine", "b/t.rtf": "edited"}
    assert not (site / "c").exists()


@pytest.mark.parametrize("mine", [{"a/t.rtf": "edited"}, {"new.html": "mine"}, {RECORD: "[1"}])
def test_nothing_changes_if_a_file_is_not_known_to_be_the_catalogues(site, tmp_path, mine):
    before = read(write(site, mine))
    second = write(tmp_path / "second", {"index.html": "2", "a/t.rtf": "2", "new.html": "2"})
    with pytest.raises(MaksError, match="Move that away"):
        publish(second, site)
    assert read(site) == before


def test_a_file_is_no_folder(site, tmp_path):
    with pytest.raises(MaksError, match="is a file"):
        publish(tmp_path / "first", site / "index.html")
