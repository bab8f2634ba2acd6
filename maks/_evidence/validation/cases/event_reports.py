"""The reports on adverse events, history, medications and time to event."""

import re

import pandas as pd

from maks._evidence.conformance.studies import table
from maks._evidence.validation.case import Case, Refusal
from maks._evidence.validation.cases._event_studies import cells_case, output
from maks.steps import count_population, count_subjects

_RASH = "AEBODSYS=SKIN AEDECOD=RASH"
_PER_100_YEARS = 36525


def _printed(study: str, report: str, pattern: str) -> list[str]:
    return re.findall(pattern, output(study, report).files["txt"].read_text(encoding="utf-8"))


def _listed(study: str, report: str, *names: str) -> list[list[str]]:
    results = output(study, report).results
    return [list(results.loc[results["stat"] == "records", name]) for name in names]


def _counted() -> pd.DataFrame:
    subjects = table("USUBJID | ARMCD \n A1 | A \n A2 | A \n B1 | B \n B2 | B")
    sizes = count_population(subjects, ["ARMCD"], ["ARMCD"])
    return count_subjects(subjects.iloc[[0, 0]], sizes)


def _counts() -> list[Case]:
    return [
        Case(
            "count_subjects-empty-arm", "count_subjects", "edge",
            "Two arms of two; one subject has two events: n, percent and events of A, B and all",
            pd.DataFrame({"value": [1, 50, 2, 0, 0, 0, 1, 25, 2]}), _counted,
        ),
        cells_case(
            "ae-empty-arm", "edge", "Arms of 4 and 2; an event in A, and one of a stranger",
            "one event", {"n ARMCD=B": 0, "denom": 6, "n": 1, "pct ARMCD=A": 25}, "not in DM",
        ),
        cells_case(
            "ae-colby", "positive", "An arm of 2 women and 2 men; one woman has an event",
            "one event", {"pct ARMCD=A SEX=F": 50, "n ARMCD=A SEX=M": 0}, colby="SEX",
        ),
        Case(
            "ae-nothing", "ae", "edge", "A filter that leaves no record", True,
            lambda: "nothing to report"
            in output("ties", "ae", where="AEDECOD = 'X'").files["txt"].read_text(encoding="utf-8"),
        ),
        Case(
            "ae-ties", "ae", "tie-break", "Organ classes, and terms, with equal counts",
            ["GUT", "NAUSEA", "SKIN", "ACNE", "RASH", "Uncoded", "Uncoded"],
            lambda: _printed("ties", "ae", "GUT|NAUSEA|SKIN|ACNE|RASH|Uncoded"),
        ),
        cells_case(
            "ae-uncoded", "edge", "A subject's only event has no coded term", "ties",
            {"n ARMCD=B": 1, "n AEBODSYS=_MISSING_ AEDECOD=_MISSING_": 1, "events": 5}, "uncoded",
        ),
        cells_case(
            "ae_common-limit", "boundary", "One term in 1 of 20 subjects, another in 1 of 21",
            "twenty", {"n AEDECOD=RASH": 1, "n AEDECOD=ACNE": None, "n": 2},
        ),
        cells_case(
            "ae_common-lower", "positive", "The same, with a limit of 4%",
            "twenty", {"n AEDECOD=ACNE": 1}, min_pct=4,
        ),
        cells_case(
            "ae_forest-first-arm", "positive", "1 of 20 in A, the first arm, and 0 of 21 in B",
            "twenty", {"rd ARMCD=B AEDECOD=RASH": -5, "rd ARMCD=A AEDECOD=RASH": None},
        ),
        Case(
            "ae_forest-reference", "ae_forest", "negative", "A reference that is no arm",
            Refusal("no ARMCD"), lambda: output("twenty", "ae_forest", reference="C"),
        ),
        cells_case(
            "incidence-levels", "positive", "Events by term alone; one subject has a term twice",
            "ties", {"n AEDECOD=NAUSEA": 1, "events AEDECOD=NAUSEA": 2}, levels="AEDECOD",
        ),
        cells_case(
            "incidence-domain", "edge", "Six medications at any time, one of them denied",
            "history", {"n": 3, "events": 5}, domain="CM",
        ),
    ]  # fmt: skip


def _worst() -> list[Case]:
    grade, cause = "variable=AETOXGR level", "variable=AEREL level"
    related = "variable=RELFL level=Y"
    return [
        cells_case(
            "ae_severity-worst", "positive",
            "A1 has grades 1, 4, 2 and missing; A2 only a missing one", "graded",
            {f"n ARMCD=A {grade}={value}": n
             for value, n in (("1", 0), ("2", 0), ("4", 1), ("_MISSING_", 1))},
        ),
        cells_case(
            "ae_severity-each-row", "boundary",
            "A1's acne has grade 2 and the rash 4; B1's grade 5 began the day before dosing",
            "graded",
            {f"n AEBODSYS=SKIN AEDECOD=ACNE {grade}=2": 1, f"n {_RASH} {grade}=2": 0,
             f"n {grade}=3": 1, f"n {grade}=5": None},
        ),
        cells_case(
            "ae_relation-strongest", "positive",
            "A1 has NONE, POSSIBLE, REMOTE and missing; A2 only missing; B1 PERHAPS", "graded",
            {f"n {cause}=POSSIBLE": 1, f"n {cause}=REMOTE": 0, f"n {cause}=_MISSING_": 1,
             f"n {cause}=PERHAPS": 1, f"n {related}": 1},
            "PERHAPS",
        ),
        cells_case(
            "ae_relation-own", "edge", "The same; PERHAPS and missing count as related", "graded",
            {f"n ARMCD=A {related}": 2, f"n ARMCD=B {related}": 1},
            related="perhaps", missing_related=True,
        ),
    ]  # fmt: skip


def _serious() -> list[Case]:
    def flag(name: str) -> str:
        return f"variable={name} level=Y"

    return [
        cells_case(
            "ae_serious-flag", "boundary",
            "Serious events from the day of first dose, and the day before; a stay in hospital "
            "that is not marked serious",
            "serious", {"n ARMCD=A": 1, "events ARMCD=A": 2, "n ARMCD=B": 0}, "AESHOSP",
        ),
        cells_case(
            "ae_serious-empty", "edge", "AESER is empty", "one event", {"n": None}, "AESER has no",
        ),
        cells_case(
            "ae_discontinuation-withdrawn", "positive",
            "Withdrawn twice for A1; reduced for A2; withdrawn for B1's prior event",
            "serious", {"n": 1, "events": 2},
        ),
        cells_case(
            "ae_discontinuation-empty", "edge", "AEACN is empty", "one event", {"n": None},
            "AEACN has no",
        ),
        cells_case(
            "ae_overview-rows", "positive",
            "A1 has two serious fatal events, one in hospital; A2 one that is not serious",
            "serious",
            {f"n {flag('ANYFL')}": 2, f"events {flag('SERFL')}": 2, f"n {flag('SHOSPFL')}": 1,
             f"n {flag('WDRAWFL')}": 1, f"n {flag('REDUCFL')}": 1, f"n {flag('INTERFL')}": 0,
             f"pct {flag('FATALFL')}": 25},
        ),
        cells_case(
            "ae_overview-empty", "edge", "AESER, AEREL and AEACN are empty", "one event",
            {f"n {flag(name)}": None for name in ("SERFL", "RELFL", "WDRAWFL")}, "AEREL has no",
        ),
        cells_case(
            "ae_deaths-sources", "positive", "A1 died by DS and AE, B1 by AE alone, B2 by DS alone",
            "serious", {f"n {flag('DEATH')}": 3, f"n {flag('INDS')}": 2, f"n {flag('INAE')}": 2},
            "not recorded in DS. See B1",
        ),
        cells_case(
            "ae_deaths-terms", "edge", "The same: a term twice, a prior event, and no event",
            "serious",
            {f"n variable=DTHTERM level={term}": 1 for term in ("STROKE", "SEPSIS", "_MISSING_")},
        ),
        Case(
            "ae_listing-emergent", "ae_listing", "boundary",
            "Events from the day of first dose, and one the day before", [["Y", "Y", "Y", "N"]],
            lambda: _listed("serious", "ae_listing", "TRTEMFL"),
        ),
        Case(
            "ae_listing-order", "ae_listing", "positive", "Events are in order of onset",
            [["ACNE", "RASH", "RASH", "RASH", "RASH"]],
            lambda: _listed("timed", "ae_listing", "AEDECOD"),
        ),
    ]  # fmt: skip


def _timed() -> list[Case]:
    rash = f"ARMCD=A {_RASH}"
    return [
        cells_case(
            "ae_rate-at-risk", "positive",
            "A1 is dosed for 100 days, with a rash on days 10 and 20; A2 for 20 days, with none",
            "timed",
            {f"rate {rash}": _PER_100_YEARS / 30, f"event_rate {rash}": 2 * _PER_100_YEARS / 120,
             "rate ARMCD=A": _PER_100_YEARS / 21, "years": 145 / 365.25},
        ),
        cells_case(
            "ae_rate-limits", "boundary",
            "1 subject in 30 days and 0 in 25; Poisson limits 0.025318, 5.571643 and 3.688879",
            "timed",
            {f"rate_lcl {rash}": 0.025318 * _PER_100_YEARS / 30,
             f"rate_ucl {rash}": 5.571643 * _PER_100_YEARS / 30,
             "rate_lcl ARMCD=B AEBODSYS=SKIN AEDECOD=ACNE": 0,
             "rate_ucl ARMCD=B AEBODSYS=SKIN AEDECOD=ACNE": 3.688879 * _PER_100_YEARS / 25},
            tolerance=0.001,
        ),
        cells_case(
            "ae_rate-late", "edge", "B2's onset on day 11 follows the last dose on day 10", "timed",
            {"years_at_risk ARMCD=B": (10 + 11 + 5) / 365.25}, "after the end",
        ),
        cells_case(
            "ae_rate-death", "boundary", "30 days are added to the last dose; A2 dies after 5",
            "timed", {"years ARMCD=A": (130 + 25) / 365.25}, te_days=30,
        ),
        cells_case(
            "km-censoring", "boundary",
            "B1's event is on the censoring date, B2's a day later; B3 has no such date"
            " and a last dose on day 5",
            "timed",
            {"events ARMCD=B DAY=10": 1, "censored ARMCD=B DAY=10": 1, "censored ARMCD=B DAY=5": 1,
             "surv ARMCD=B DAY=10": 0.5, "n ARMCD=B": 3},
            "after their censoring date",
        ),
        cells_case(
            "km-partial", "edge", "A1's first event began in the month of the first dose", "timed",
            {"events ARMCD=A DAY=1": 1, "nrisk ARMCD=A DAY=20": 1}, "no RFENDTC",
        ),
        cells_case(
            "km-terms", "positive", "Only rash counts, which A1 has on days 10 and 20", "timed",
            {"events ARMCD=A DAY=10": 1, "events ARMCD=A": 1}, terms="rash",
        ),
    ]  # fmt: skip


def _history() -> list[Case]:
    def taken(*counted: str) -> dict[str, float | None]:
        names = ("ENDED", "BOTH", "FIRST", "LAST", "AFTER", "DENIED")
        return {f"n CMCLAS=C CMDECOD={name}": 1 if name in counted else None for name in names}

    days = "Medications that end or start on, before and after the days of first and last dose"
    return [
        cells_case(
            "mh-occurred", "edge", "Asthma is asked about: yes, no and no answer; gout is reported",
            "history", {"n MHTERM=ASTHMA": 1, "n": 2},
        ),
        cells_case(
            "mh-uncoded", "edge", "MH has no coded variable", "history", {"pct MHTERM=GOUT": 25},
            "no coded terms",
        ),
        Case(
            "mh_listing-answers", "mh_listing", "edge", "A denied condition is listed as such",
            [["Y", "N", "_MISSING_", "_MISSING_"]],
            lambda: _listed("history", "mh_listing", "MHOCCUR"),
        ),
        Case(
            "mh_listing-terms", "mh_listing", "positive", "Four records, by subject",
            [["ASTHMA", "ASTHMA", "ASTHMA", "GOUT"]],
            lambda: _listed("history", "mh_listing", "MHTERM"),
        ),
        cells_case("cm-concomitant", "boundary", days, "history", taken("BOTH", "FIRST", "LAST")),
        cells_case("cm-prior", "boundary", days, "history", taken("ENDED", "BOTH"), period="prior"),
        cells_case(
            "cm-all", "positive", days, "history",
            taken("ENDED", "BOTH", "FIRST", "LAST", "AFTER"), period="all",
        ),
        Case(
            "cm_listing-order", "cm_listing", "tie-break", "Two medications start on one day",
            [["BOTH", "ENDED", "FIRST", "LAST", "AFTER", "DENIED"]],
            lambda: _listed("history", "cm_listing", "CMDECOD"),
        ),
        Case(
            "cm_listing-flags", "cm_listing", "boundary", days, [list("YYNNNN"), list("YNYYNY")],
            lambda: _listed("history", "cm_listing", "PREFL", "ONTRTFL"),
        ),
    ]  # fmt: skip


def cases() -> list[Case]:
    return [*_counts(), *_worst(), *_serious(), *_timed(), *_history()]
