import pytest

import maks
from maks import MaksError, MaksWarning
from maks._host import plugins
from maks.testing import check_report, result, tiny_study

AE = "USUBJID | AEBODSYS | AEDECOD | AESTDTC \n A1 | SKIN | RASH | 2020 \n B1 | LUNG | COUGH | 2020"
REPORT = '''
from maks.plugin import Analysis, IncidenceOptions, Run, emergent_events, incidence_table, report

@report(kind="table", title="Skin Events", pop="TREATED", needs="AE", levels="AEDECOD")
def skin(run: Run, options: IncidenceOptions) -> Analysis:
    """Subjects with events of the skin."""
    events = emergent_events(run, "AE", [*options.levels, "AEBODSYS"])
    events = run.select(events, "AEBODSYS = 'SKIN'")
    return incidence_table(run, events, options, run.say("Any skin event"))
'''


@pytest.fixture
def with_plugin(tmp_path):
    def make(source):
        (tmp_path / "own.py").write_text(source, encoding="utf-8")
        return tiny_study(AE=AE, settings={"plugin": tmp_path / "own.py"})

    return make


def test_a_study_has_its_own_report(with_plugin, tmp_path):
    assert result(with_plugin(REPORT).skin(1), "n") == 1
    assert not hasattr(tiny_study(), "skin")
    check_report("skin", plugin=tmp_path / "own.py")


def test_the_sweep_catches_a_calculation_outside_a_step(with_plugin, tmp_path):
    with_plugin(REPORT.replace("    return inc", "    events['AEDECOD'] = 'X'\n    return inc"))
    with pytest.raises(AssertionError, match=r"outside run\.step"):
        check_report("skin", plugin=tmp_path / "own.py")


def test_a_frame_changed_between_steps_never_gets_a_cached_result(with_plugin):
    change = "    if options.events:\n        events.loc[:, 'AEDECOD'] = 'X'\n    return inc"
    study = with_plugin(REPORT.replace("    return inc", change))
    assert result(study.skin(1, events=False), "n", AEDECOD="RASH") == 1
    assert result(study.skin(1), "n", AEDECOD="X") == 1


def test_a_variants_filter_applies_beside_the_users(with_plugin):
    study = with_plugin(
        "from maks_ae import ae\n"
        "rash = ae.variant('rash', title='Rash', purpose='Rash.', where=\"AEDECOD = 'RASH'\")"
    )
    assert result(study.rash(1), "n") == 1
    assert result(study.rash(1, where="ARMCD = 'B'"), "n") == 0


def test_a_variant_keeps_its_title_where_the_report_would_word_one(with_plugin):
    study = with_plugin(
        "from maks_general import incidence\n"
        "own = incidence.variant('own', title='Events of Ours', purpose='Ours.')"
    )
    assert "Events of Ours" in study.own(1).files["txt"].read_text("utf-8-sig")


def test_hooks_add_vat_rows_readers_and_writers_and_hear_of_outputs(tmp_path):
    (tmp_path / "own.py").write_text(
        """
import pandas as pd
def read_fwf(path): return pd.read_fwf(path)
def maks_readers(): return {".fwf": read_fwf}
def maks_writers(): return {"count": lambda document, file: file.write(b"%d" % len(document.pages))}
def maks_vat(): return [{"vname": "AGE", "domain": "DM", "tlabel": "Age at Entry"}]
def maks_output_written(output): output.files["txt"].with_name("told").write_text(output.tabnum)
""",
        encoding="utf-8",
    )
    (tmp_path / "dm.fwf").write_text("USUBJID ARMCD AGE\nA1      A     50\n", encoding="utf-8")
    study = maks.Study(data=tmp_path, output=tmp_path / "out", plugin=tmp_path / "own.py")
    output = study.tbase("7", formats="txt count")
    assert output.files["count"].read_bytes() == b"1"
    assert "Age at Entry" in output.files["txt"].read_text("utf-8-sig")
    assert (tmp_path / "out" / "told").read_text("utf-8") == "7"


@pytest.mark.parametrize("source", ["import nothing_there", "def maks_reports(): return 1 / 0"])
def test_a_broken_plugin_is_named_and_skipped(with_plugin, source):
    with pytest.warns(MaksWarning, match="own.py is broken"):
        study = with_plugin(source)
    assert "own.py is broken" in study.ae(1).warnings[0]


def test_a_broken_entry_point_does_not_stop_the_others(tmp_path, monkeypatch):
    info = tmp_path / "aaa-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: aaa\nVersion: 1.0\n", encoding="utf-8")
    (info / "entry_points.txt").write_text("[maks]\naaa = not_there\n", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(plugins, "_installed", plugins._installed.__wrapped__)
    with pytest.warns(MaksWarning, match="aaa is broken"):
        assert "ae" in plugins.Registry().reports


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def maks_report(): return []", 'Did you mean "maks_reports"'),
        ("def maks_output_written(out): pass", "own.py cannot be used"),
        (REPORT + "twice = skin.variant('skin', title='', purpose='')", 'have a report "skin"'),
    ],
    ids=["hook", "argument", "clash"],
)
def test_a_misspelt_hook_or_a_clash_within_a_tier_is_an_error(with_plugin, source, words):
    with pytest.raises(MaksError, match=words):
        with_plugin(source)


def test_a_plugin_file_is_loaded_only_if_named(tmp_path):
    (tmp_path / "DEFSTUDY.TXT").write_text("data = .", encoding="utf-8")
    (tmp_path / "plugin.py").write_text(REPORT, encoding="utf-8")
    assert not hasattr(maks.Study(tmp_path), "skin")
