"""An object of each public class, since some attributes exist only on an object."""

from pathlib import Path

import maks
from maks import plugin
from maks.testing import table, tiny_study

_DM = """
    STUDYID | USUBJID | ARMCD | ARM   | AGE | RFXSTDTC
    S       | A1      | A     | Arm A | 60  | 2020-03-15
"""
_AE = """
    USUBJID | AEBODSYS | AEDECOD | AESTDTC
    A1      | SKIN     | RASH    | 2020-03-16
"""
_VS = """
    USUBJID | VSTESTCD | VSSTRESN | VISITNUM | VISIT    | VSDTC      | VSBLFL
    A1      | PULSE    | 60       | 1        | BASELINE | 2020-03-14 | Y
    A1      | PULSE    | 70       | 2        | WEEK 4   | 2020-04-12 |
"""

# Filled by the plugin keeping.py.
KEPT = {}


def write_data(folder):
    """The smallest folder of SDTM data."""
    folder.mkdir(exist_ok=True)
    table(_DM).to_csv(folder / "dm.csv", index=False)
    return folder


def study_with_plugin():
    path = Path(__file__).with_name("keeping.py")
    return tiny_study(settings={"plugin": path}, AE=_AE, VS=_VS)


def sample_objects(folder):
    """By the name of the class, or by the way to the object if its class has no public name."""
    return _values() | _objects_of_a_report() | _qc_results(folder)


def _values():
    return {
        "maks.plugin.Analysis": plugin.Analysis([], table(_DM), print),
        "maks.plugin.Column": plugin.Column(""),
        "maks.plugin.Extra": plugin.Extra("", ""),
        "maks.plugin.Figure": plugin.Figure(print),
        "maks.plugin.Line": plugin.Line(""),
        "maks.plugin.Notice": plugin.Notice(""),
        "maks.plugin.Report": report_with(plugin.Options),
        "maks.plugin.Report.all_options[]": report_with(plugin.Options).all_options["pop"],
        "maks.plugin.Row": plugin.Row(()),
        "maks.plugin.Split": plugin.Split(""),
        "maks.plugin.Table": plugin.Table((plugin.Column(""),), ()),
    }


def report_with(options_class):
    """A report that is never run, to ask which options a class declares."""

    def blank(run, options: options_class):
        raise NotImplementedError

    return plugin.report(kind="table", title="Blank")(blank)


def _objects_of_a_report():
    study = study_with_plugin()
    study.report("keep_subjects", "1")
    study.report("keep_findings", "2")
    output = study.report("keep_events", "3", formats="kept")
    return {**KEPT, "maks.Output": output}


def _qc_results(folder):
    data = write_data(folder / "sdtm")
    programs = folder / "delivery" / "tables" / "develop"
    programs.mkdir(parents=True)
    (programs / "t-1.sas").touch()
    (folder / "submitted").mkdir()
    (folder / "submitted" / "dm.xpt").touch()
    return {
        "maks.compare(datasets)": maks.compare(table(_DM), table(_DM)),
        "maks.compare(folders)": maks.compare(data, data),
        "maks.tracker()": maks.tracker(folder / "delivery"),
        "maks.xptqc()": maks.xptqc(data, folder / "submitted", html=folder / "xptqc.html"),
    }
