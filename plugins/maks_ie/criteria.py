"""Subjects who did not meet the entry criteria."""

from collections.abc import Iterator

import pandas as pd

from maks.plugin import (
    Analysis,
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
)
from maks.steps import count_subjects

_MET_CRITERIA = Footnote(
    "ie.met_criteria",
    "Inclusion criteria answered yes and exclusions answered no are not counted.",
    "finding",
)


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
    optional = "IECAT IETEST IESTRESC IEORRES"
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
    if not answers or not filled(records, ["IECAT"]):
        return records
    passed = "(IECAT = 'INCLUSION' and {0} = 'Y') or (IECAT = 'EXCLUSION' and {0} = 'N')"
    failed = run.select(records, f"not ({passed.format(answers[0])})")
    if len(failed) < len(records):
        run.warn(
            f"{len(records) - len(failed)} record(s) of IE are not counted, since {answers[0]} is "
            "Y for an inclusion criterion or N for an exclusion criterion."
        )
        run.footnote(_MET_CRITERIA)
    return failed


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
