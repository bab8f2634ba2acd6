"""`cutoff` on the pilot, and in each tool."""

import re

import pandas as pd
import pytest

import maks
from maks import MaksError
from maks._evidence.conformance.sweep import run_in_memory as made
from maks._evidence.validation.cases.cutoff import CUT, STUDY
from maks._evidence.validation.reproduction import reproduce
from maks._host.plugins import installed_registry
from maks._host.study import workspace_of
from maks._tools.check.study import check_study
from maks.testing import result, table, tiny_study

PILOT_CUT = "2013-06-30"
ARMS = ("Pbo", "Xan_Lo", "Xan_Hi")
LISTINGS = [
    name for name, report in installed_registry().reports.items() if report.kind == "listing"
]


@pytest.fixture(scope="module")
def pilot(shared, tmp_path_factory):
    data, output = shared / "data" / "cdiscpilot01", tmp_path_factory.mktemp("output")
    return maks.Study(data=data, output=output, formats="txt", cutoff=PILOT_CUT)


@pytest.mark.slow
def test_the_pilots_subjects_and_events(pilot):
    ae = made(pilot, "ae")
    assert [result(ae, "denom", ARMCD=arm) for arm in ARMS] == [42, 45, 44]
    assert [result(ae, "n", ARMCD=arm) for arm in ARMS] == [32, 40, 40]


@pytest.mark.slow
def test_the_pilots_disposition_adds_up(pilot):
    results = made(pilot, "ds").results
    statuses = results.query("variable == 'STATUS' and stat == 'n'")
    assert "ONGOING" in set(statuses.query("value > 0")["level"])
    sizes = results.query("stat == 'denom'").set_index("ARMCD")["value"]
    assert statuses.groupby("ARMCD")["value"].sum().to_dict() == sizes.to_dict()


@pytest.mark.slow
def test_nobody_in_the_pilot_is_exposed_after_the_cutoff(shared, pilot):
    dm = maks.read(shared / "data/cdiscpilot01/dm.xpt").query("'' < RFXSTDTC <= @PILOT_CUT")
    dm = dm.set_index("USUBJID")
    to_cutoff = (pd.Timestamp(PILOT_CUT) - pd.to_datetime(dm["RFXSTDTC"])).dt.days + 1
    days = pilot.ex(1).data.groupby("USUBJID")["TRTDUR"].max()
    assert len(days) == 131
    assert (days <= to_cutoff[days.index]).all()
    went_on = dm.index[dm["RFXENDTC"] > PILOT_CUT]
    assert list(days[went_on]) == list(to_cutoff[went_on])


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(LISTINGS) - {"dv_listing", "ie_listing", "pe_listing"}))
def test_no_listing_of_the_pilot_has_a_later_date(pilot, name):
    options = {"listing": {"domain": "SV"}, "listtime": {"domain": "VS"}}.get(name, {})
    options = options | {"subset": "SITEID = '701'"}
    cells = [
        cell
        for part in made(pilot, name, **options).display.parts
        for row in part.rows
        for cell in row.cells
    ]
    assert cells
    assert max(re.findall(r"\d{4}-\d\d(?:-\d\d)?", " ".join(cells)), default="") <= PILOT_CUT


def on_disk(folder, **settings):
    (folder / "sdtm").mkdir()
    for code, text in STUDY.items():
        table(text).to_parquet(folder / "sdtm" / f"{code}.parquet")
    lines = [f"{key} = {value}" for key, value in {"data": "sdtm", **settings}.items()]
    (folder / "DEFSTUDY.TXT").write_text("\n".join(lines), encoding="utf-8")
    return maks.Study(folder)


def test_a_call_can_lift_the_studys_cutoff():
    study = tiny_study(settings={"cutoff": CUT}, **STUDY)
    assert result(made(study, "dm_populations", pop="ALL"), "denom") == 7
    assert result(made(study, "dm_populations", pop="ALL", cutoff="none"), "denom") == 8


@pytest.mark.parametrize("day", ["2020-04", "2020-04-31", "30APR2020 noon", "2019-01-01"])
def test_a_cutoff_must_be_a_day_of_the_study(day):
    with pytest.raises(MaksError, match=r"cutoff|cut-off"):
        made(tiny_study(**STUDY), "ds", cutoff=day)


def test_trace_gives_the_cut_records():
    output = tiny_study(settings={"cutoff": CUT}, **STUDY).ae(1, levels="AEDECOD")
    assert list(output.trace(AEDECOD="COUGH")["AEENDTC"]) == [""]


def test_a_shell_has_the_footnote_and_the_row():
    shell = made(tiny_study(settings={"cutoff": CUT}, **STUDY), "ds", shell=True).display
    assert f"Data cut-off: {CUT}." in shell.footnotes
    assert "Ongoing" in [row.cells[0] for part in shell.parts for row in part.rows]


def test_check_names_the_line_of_a_cutoff_before_the_study(tmp_path):
    findings = check_study(workspace_of(on_disk(tmp_path, cutoff="2019-01-01")))
    assert any("line 2" in each.message and "2019-01-01" in each.message for each in findings)


@pytest.mark.slow
def test_stand_alone_programs_make_the_cut(tmp_path):
    study = on_disk(tmp_path, cutoff=CUT)
    products = {name: made(study, name) for name in ("ds", "ex", "ae_overview", "km")}
    assert {(check.status, check.remark) for check in reproduce(products)} == {("pass", "")}
