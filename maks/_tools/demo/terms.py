"""The term lists and test parameters in tables/. The wording is ours, not a dictionary's.

adverse_events  Percent of each arm with the event, and its usual length in days. A term with no
                rate happens only as a case. The row with no term gives the uncoded events.
cases           Notable events, each given to one subject, with the results at their peak.
conditions      Medical history, with the percent of subjects and the usual medications.
medications     Drug class and usual dose. The one with no class stays uncoded.
lab_tests       Ranges and medians. `between` and `within` subjects are SDs of the logarithm, and
                `effect` is the high dose's relative change. With `share_of`, the median is a
                fraction of that test. Results under `quantifiable` are reported as "<x".
"""

import csv
from pathlib import Path

Row = dict[str, str]


def _read(name: str) -> list[Row]:
    path = Path(__file__).parent / "tables" / f"{name}.csv"
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


ADVERSE_EVENTS = {row["term"]: row for row in _read("adverse_events")}
CASES = _read("cases")
CONDITIONS = {row["term"]: row for row in _read("conditions")}
MEDICATIONS = {row["name"]: row for row in _read("medications")}
LAB_TESTS = _read("lab_tests")
