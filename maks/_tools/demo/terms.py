"""The term lists and test parameters in tables/. The wording is ours, not a dictionary's.

adverse_events  Percent of each arm with the event, and its usual length in days. A term with no
                rate happens only as a case. The row with no term gives the uncoded events.
cases           Notable events, each given to one subject, with the results at their peak. `when` is
                "after" for one that follows the period's last dose. `with` names other events that
                start on the same day.
conditions      Medical history, with the percent of subjects and the usual medications.
medications     Drug class and usual dose. The one with no class stays uncoded.
lab_tests       Ranges and medians. `between` and `within` subjects are SDs of the logarithm, and
                `effect` is the high dose's relative change. With `share_of`, the median is a
                fraction of that test. Results under `quantifiable` are reported as "<x".
further_...     The events and tests that only a study with a full safety programme has.
visits          The planned visits of each design: see PlannedVisit.
"""

import csv
from pathlib import Path

Row = dict[str, str]


def _read(name: str) -> list[Row]:
    path = Path(__file__).parent / "tables" / f"{name}.csv"
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def of_design(rows: list[Row], design: str) -> list[Row]:
    return [row for row in rows if row["design"] == design]


USUAL_ADVERSE_EVENTS = {row["term"]: row for row in _read("adverse_events")}
ADVERSE_EVENTS = USUAL_ADVERSE_EVENTS | {
    row["term"]: row for row in _read("further_adverse_events")
}
CASES = _read("cases")
CONDITIONS = {row["term"]: row for row in _read("conditions")}
MEDICATIONS = {row["name"]: row for row in _read("medications")}
USUAL_LAB_TESTS = _read("lab_tests")
LAB_TESTS = USUAL_LAB_TESTS + _read("further_lab_tests")
VISITS = _read("visits")
