"""Subjects who did not meet the entry criteria."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from maks.plugin import (
    Analysis,
    DataProblem,
    Footnote,
    Line,
    ListingOptions,
    Page,
    Run,
    Table,
    common_footnotes,
    filled,
    record_listing,
    report,
    step,
)
from maks.steps import count_subjects

_MET_CRITERIA = Footnote(
    "ie.met_criteria",
    "Inclusion criteria answered yes and exclusions answered no are not counted.",
    "finding",
)
_NOT_UNDERSTOOD = Footnote(
    "ie.not_understood",
    "A criterion counts as violated where {name} does not tell whether it was (records: {n}).",
    "finding",
)


def given_answers(ie: pd.DataFrame, answers: Sequence[str]) -> pd.Series:
    """Each record's answer, from the first of these variables that has one."""
    given = pd.Series("", ie.index, dtype="str")
    for name in answers:
        given = given.where(given != "", ie[name])
    return given


def criterion_kinds(ie: pd.DataFrame) -> pd.Series:
    """INCL or EXCL, by the start of IECAT, which may be "Inclusion Criteria"."""
    categories = ie["IECAT"] if "IECAT" in ie else pd.Series("", ie.index, dtype="str")
    return categories.str.upper().str[:4]


def _review(_: pd.DataFrame, arguments: dict[str, Any]) -> Iterator[DataProblem]:
    ie, answers = arguments["ie"], arguments["answers"]
    given = given_answers(ie, answers)
    is_answered = given.isin(["Y", "N"])
    # "Not met" says what the record's presence says.
    unknown_answer = ~is_answered & ~given.str.upper().isin(["", "NOT MET"])
    unknown_kind = is_answered & ~criterion_kinds(ie).isin(["INCL", "EXCL"])
    faults = [
        (" or ".join(answers), "yes nor no", ie[unknown_answer], " ".join(answers)),
        ("IECAT", "INCLUSION nor EXCLUSION", ie[unknown_kind], "IECAT"),
    ]
    for name, expected, records, shown in faults:
        if len(records):
            yield DataProblem(
                f"{name} is neither {expected} in {len(records)} record(s), which count as "
                "violations.",
                records,
                _NOT_UNDERSTOOD,
                shown=shown,
                name=name.replace(" or ", "/"),
                n=len(records),
            )


@step(needs="{*answers}", review=_review)
def flag_met_criteria(ie: pd.DataFrame, answers: Sequence[str]) -> pd.DataFrame:
    """Add METFL: "Y" for an inclusion criterion answered Y, or an exclusion answered N."""
    given, kinds = given_answers(ie, answers), criterion_kinds(ie)
    is_met = ((kinds == "INCL") & (given == "Y")) | ((kinds == "EXCL") & (given == "N"))
    return ie.assign(METFL=is_met.map({True: "Y", False: "N"}).astype("str"))


@report(
    kind="table",
    title="Entry Criteria Not Met",
    pop="ALL",
    needs="IE",
    examples=[{"pop": "ASSIGNED", "t2": "Subjects Who Entered the Study Nevertheless"}],
)
def ie(run: Run) -> Analysis:
    """Subjects who failed an inclusion criterion or met an exclusion criterion.

    Screen failures are included; subjects without an arm are under "Not Assigned". Every record
    of IE counts, except an inclusion criterion answered Y or an exclusion criterion answered N
    (IESTRESC, else IEORRES). Results: IECAT, if it has values, and IETESTCD, with n (subjects, once
    in each row), pct of N and events (records); a row above others has _ALL_ for theirs.
    """
    optional = "IESEQ IECAT IETEST IESTRESC IEORRES"
    records = run.records("IE", "IETESTCD", optional=optional, derive=lambda r: _not_met(run, r))
    rows = [name for name in [*filled(records, ["IECAT"]), "IETESTCD"] if name not in run.groups]
    counts = run.step(count_subjects, records, run.denominators, rows)
    run.footnote(common_footnotes.COUNTED_ONCE)

    def label(page: Page, name: str, value: str) -> str:
        if name != "IETESTCD" or "IETEST" not in records:
            return page.show(name, value)
        texts = sorted(set(records.loc[records[name] == value, "IETEST"]) - {""})
        return f"{value}: {' / '.join(texts)}" if texts else page.show(name, value)

    def lines(page: Page, keys: dict[str, str]) -> Iterator[Line]:
        depth = len(keys)
        if depth == len(rows):
            return
        for value in page.levels(rows[depth], keys):
            inner = {**keys, rows[depth]: value}
            if any(page.values("n", inner)):
                yield Line(label(page, rows[depth], value), "{n} ({pct})", inner, depth, not depth)
                yield from lines(page, inner)

    def layout(page: Page) -> Table:
        first = Line(run.say("Any violation of an entry criterion"), "{n} ({pct})")
        return page.table(run.say("Criterion") + ", n (%)", [first, *lines(page, {})])

    return Analysis([counts], records, layout)


def _not_met(run: Run, records: pd.DataFrame) -> pd.DataFrame:
    answers = filled(records, ["IESTRESC", "IEORRES"])
    if not answers:
        return records
    flagged = run.step(flag_met_criteria, records, answers)
    met = flagged[flagged["METFL"] == "Y"]
    if met.empty:
        return records
    message = (
        f"{len(met)} record(s) of IE are not counted, since {' or '.join(answers)} is Y for an "
        "inclusion criterion or N for an exclusion criterion."
    )
    run.warn(DataProblem(message, met))
    run.footnote(_MET_CRITERIA)
    return run.select(flagged, "METFL = 'N'")


@report(
    kind="listing",
    title="Entry Criteria Not Met by Subject",
    pop="ALL",
    needs="IE",
    examples=[{"vars": "SITEID AGE SEX IETESTCD IETEST", "where": "IECAT = 'EXCLUSION'"}],
)
def ie_listing(run: Run, options: ListingOptions) -> Analysis:
    """Each entry criterion that a subject did not meet, screen failures included.

    A usual variable that is empty throughout is left out. Results: a row for each record of IE,
    with `stat` "records".
    """
    answer = "IESTRESC" if run.has("IE", "IESTRESC") else "IEORRES"
    return record_listing(run, "IE", options, f"IEDTC IECAT IETESTCD IETEST {answer}")
