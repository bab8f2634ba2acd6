"""A study's plugin that keeps the objects which only a running report or writer can get."""

from held.samples import KEPT
from maks import plugin


@plugin.report(kind="table", title="Events")
def keep_events(run, options: plugin.IncidenceOptions):
    events = plugin.emergent_events(run, variables=["AEDECOD"])
    incidence = plugin.Incidence(run, events, options, ["AEDECOD"])
    KEPT["maks.plugin.Run"] = run
    KEPT["maks.plugin.Run.attributes()"] = run.attributes("AGE")
    KEPT["maks.plugin.Incidence"] = incidence
    KEPT["maks.plugin.Comparison"] = plugin.Comparison(run, "")

    def layout(page):
        KEPT["maks.plugin.Page"] = page
        KEPT["maks.plugin.Page.groups[]"] = page.groups[0]
        return page.table("", [plugin.Line("Any", "{n}")])

    return plugin.Analysis([incidence.counts], events, layout)


@plugin.report(kind="table", title="Subjects")
def keep_subjects(run):
    subjects = KEPT["maks.plugin.Characteristics"] = plugin.Characteristics(run, "AGE")
    return plugin.Analysis([], subjects.records, lambda page: plugin.Notice("None"))


@plugin.report(kind="table", title="Findings")
def keep_findings(run):
    findings = KEPT["maks.plugin.Findings"] = plugin.Findings(run, "VS")
    return plugin.Analysis([], findings.records, lambda page: plugin.Notice("None"))


def maks_writers():
    return {"kept": keep_document}


def keep_document(document, file):
    page = document.pages[0]
    KEPT["document"] = document
    KEPT["document.heading[]"] = document.heading[0]
    KEPT["document.pages[]"] = page
    KEPT["document.pages[].body"] = page.body
    KEPT["document.pages[].rows[]"] = page.rows[0]
    KEPT["document.pages[].rows[].cells[]"] = page.rows[0].cells[0]
