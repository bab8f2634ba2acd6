import contextlib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import maks
from maks import MaksError
from maks._input.settings.defstudy import STUDY_KEYS, load_settings
from maks._input.settings.options import specs_of
from maks._input.settings.parameters import Parameters
from maks.testing import result

DM = "USUBJID,ARMCD,AGE,SEX\n1,A,70,F\n2,A,50,M\n3,B,80,F\n"


@pytest.fixture
def folder(tmp_path):
    data = tmp_path / "Studie ä" / "my data"
    data.mkdir(parents=True)
    (data / "DM.CSV").write_text(DM, encoding="utf-8")
    return tmp_path


def write(folder, text, encoding="utf-8", name="DEFSTUDY.TXT"):
    (folder / name).write_bytes(f'data = "Studie ä\\My Data"\r\n{text}'.encode(encoding))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_is_read_as_windows_saves_it(folder, encoding):
    text = "# a comment\r\n  SPONSOR=Universität #1\r\nFormats = TXT\r\nfontsize = 8,5\r\nt2 =\r\n"
    write(folder, text, encoding, "defstudy.txt")
    output = maks.Study(folder).tbase(1)
    assert output.files == {"txt": folder / "output" / "t-1-tbase.txt"}
    assert "Universität #1" in output.files["txt"].read_text(encoding="utf-8-sig")


def test_the_nearest_file_is_the_study(folder, monkeypatch):
    write(folder, "")
    monkeypatch.chdir(folder / "Studie ä")
    assert maks.tbase(tabnum=51.1).files["rtf"] == folder / "output" / "t-51-1-tbase.rtf"


def test_without_one_the_error_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(MaksError, match="maks init"):
        maks.ae(tabnum=1)


def test_a_call_goes_over_the_studys_default(folder):
    write(folder, "pop.Elderly = AGE >= 65\npop = elderly")
    study = maks.Study(folder)
    assert result(study.tbase(1), "denom") == 2
    assert result(study.tbase(1, pop="all"), "denom") == 3


def test_an_edit_is_seen_by_an_open_study(folder):
    write(folder, "")
    study = maks.Study(folder)
    assert result(study.tbase(1), "denom") == 3
    (folder / "Studie ä" / "my data" / "DM.CSV").write_text(DM + "4,B,60,M\n", encoding="utf-8")
    assert result(study.tbase(1), "denom") == 4
    write(folder, "total = no")
    assert result(study.tbase(1), "denom") is None


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fromats = pdf", 'line 2: there is no setting "fromats". Did you mean "formats"'),
        ("pops.OLD = AGE > 1", 'Did you mean "pop.old"'),
        ("just words", 'line 2: write "key = value"'),
        ("DATA = again", "line 2.*already set in DEFSTUDY.TXT, line 1"),
        ("pagesize = A5", "line 2: pagesize.*A4, letter"),
        ("studyvat = none.csv", "line 2.*none.csv does not exist"),
        ("pop.ALL = AGE > 1", "built-in"),
        ("pop.OLD = AGEE > 1\npop = OLD", 'line 2: pop.OLD.*Did you mean "AGE"'),
        ("where = SEXX = 'F'", 'line 2: where.*Did you mean "SEX"'),
        ("code = os.system('x')", "name of one"),
        ("language = fr", "de, en"),
    ],
)
def test_a_mistake_is_named_with_its_line(folder, line, words):
    write(folder, line)
    with pytest.raises(MaksError, match=words):
        maks.Study(folder).tbase(1)


LINES = st.tuples(st.sampled_from([*STUDY_KEYS, *specs_of(Parameters), "pop.A"]), st.text())


@settings(
    derandomize=True,
    max_examples=200,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.binary() | st.lists(LINES.map("=".join), max_size=3).map("\n".join).map(str.encode))
def test_any_file_gives_settings_or_a_maks_error(tmp_path, content):
    (tmp_path / "DEFSTUDY.TXT").write_bytes(content)
    with contextlib.suppress(MaksError):
        assert load_settings(tmp_path / "DEFSTUDY.TXT", {}, tmp_path).output
