"""`cutoff` in every report, against the demo study as it would have been delivered that day."""

import functools

import pandas as pd
import pytest

from maks._evidence.conformance.studies import demo_frames, temporary_study
from maks._evidence.conformance.sweep import run_in_memory
from maks._host.plugins import installed_registry
from maks._output.display.model import Table
from maks._tools.demo import demo_config

pytestmark = pytest.mark.slow

CUT = "2023-08-20"
REPORTS = installed_registry().reports
FEWER_TESTS = {"lb": "ALT HGB", "lb_shift": "ALT HGB", "vs": "PULSE", "timenum": "ALT"}


def later(frame, name):
    """ISO 8601 sorts as text, and a partial date sorts before its days."""
    return (frame[name].str[:10] > CUT) & frame[name].str.match(r"\d")


def delivered_dm(frames):
    dm, ds, ex = frames["DM"], frames["DS"], frames["EX"]
    dm = dm[~later(dm, "RFICDTC")].set_index("USUBJID", drop=False)
    decided = ds[ds["DSDECOD"].isin(["RANDOMIZED", "SCREEN FAILURE"])]
    in_screening = dm.index.isin(decided.loc[later(decided, "DSSTDTC"), "USUBJID"])
    dm.loc[in_screening, ["ARMCD", "ARM", "ACTARMCD", "ACTARM", "ARMNRS"]] = ""
    dm.loc[later(dm, "RFSTDTC"), "DMDY"] = None
    dm.loc[later(dm, "DTHDTC"), "DTHFL"] = ""
    ends = ex[~later(ex, "EXSTDTC")].groupby("USUBJID")["EXENDTC"].max()
    ends = ends.mask(ends.str[:10] > CUT, CUT).reindex(dm.index, fill_value="")
    dm["RFXENDTC"] = dm["RFXENDTC"].mask(later(dm, "RFXENDTC"), ends)
    for name in dm.filter(regex="DTC$"):
        dm.loc[later(dm, name), name] = ""
    return dm.reset_index(drop=True)


def delivered_records(code, records, dm):
    records = records[records["USUBJID"].isin(dm["USUBJID"])].copy()
    start, end = f"{code}STDTC", f"{code}ENDTC"
    records = records[~later(records, start if start in records else f"{code}DTC")]
    day_one = records["USUBJID"].map(dm.set_index("USUBJID")["RFSTDTC"])
    records.loc[day_one == "", records.columns.str.fullmatch(f"{code}(ST|EN)?DY")] = None
    changes = {end: "", f"{code}ENDY": None, f"{code}ENRTPT": "ONGOING", f"{code}ENTPT": CUT}
    if code == "AE":
        changes |= {"AEOUT": "NOT RECOVERED/NOT RESOLVED", "AESDTH": "N"}
        changes["AETOXGR"] = records["AETOXGR"].replace("5", "4")
    if code == "EX":
        days = (pd.Timestamp(CUT) - pd.to_datetime(day_one.str[:10])).dt.days + 1
        changes = {end: CUT, "EXENDY": days}
    if end in records:
        goes_on = later(records, end)
        for name in changes.keys() & set(records):
            records[name] = records[name].mask(goes_on, changes[name])
    if f"{code}ENTPT" in records:
        records.loc[later(records, f"{code}ENTPT"), [f"{code}ENRTPT", f"{code}ENTPT"]] = ""
    return records


def delivered(frames):
    """The datasets as data management would have cut them, by rules that suit the demo alone."""
    dm = delivered_dm(frames)
    cut = {**frames, "DM": dm}
    for code, records in frames.items():
        if code != "DM" and "USUBJID" in records and "QNAM" not in records:
            cut[code] = delivered_records(code, records, dm)
    flags = frames["SUPPDM"][frames["SUPPDM"]["USUBJID"].isin(dm["USUBJID"])]
    in_screening = flags["USUBJID"].isin(dm.loc[dm["ARMCD"] == "", "USUBJID"])
    cut["SUPPDM"] = flags.assign(QVAL=flags["QVAL"].mask(in_screening, "N"))
    events = cut["AE"]["USUBJID"] + cut["AE"]["AESEQ"].map("{:g}".format)
    qualifiers = frames["SUPPAE"]
    cut["SUPPAE"] = qualifiers[(qualifiers["USUBJID"] + qualifiers["IDVARVAL"]).isin(events)]
    return {code: records.reset_index(drop=True) for code, records in cut.items() if len(records)}


@functools.cache
def study(is_delivered):
    frames = demo_frames(30)
    return temporary_study(
        demo_config("parallel"), delivered(frames) if is_delivered else frames, {}
    )


def made(name, is_delivered=False, **options):
    if name in FEWER_TESTS:
        options["vars"] = FEWER_TESTS[name]
    return run_in_memory(study(is_delivered), name, **options)


def cells(product):
    tables = [part for part in product.display.parts if isinstance(part, Table)]
    return [(table.caption, row.cells) for table in tables for row in table.rows]


# Only with `cutoff` does MAKS know who is still followed, and until when. Cases cover these.
OF_THOSE_FOLLOWED = ("ds", "ds_consort", "km", "ae_rate", "ex_compliance")


@pytest.mark.parametrize("name", [name for name in REPORTS if name not in OF_THOSE_FOLLOWED])
def test_the_cut_study_is_like_the_study_that_was_delivered_then(name):
    cut, then = made(name, cutoff=CUT), made(name, is_delivered=True)
    pd.testing.assert_frame_equal(cut.results, then.results)
    assert cells(cut) == cells(then)
    assert f"Data cut-off: {CUT}." in cut.display.footnotes
