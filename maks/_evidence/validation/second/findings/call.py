"""One call of a findings report: its domain, its tests and their records."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from maks._core.resources import STUDY_CONFIG_DIR
from maks._evidence.validation.second.base import Database

HERE = Path(__file__).parent

DEFAULTS: dict[str, Any] = {
    "domain": "",
    "vars": "",
    "by": "",
    "value": "aval",
    "result": "",
    "limits": "",
    "unscheduled": "worst",
    "windows": "",
    "on_treatment_days": None,
    "impute": "",
    "low_is_worse": "",
    "add_visits": "",
    "visits": "",
    "min_n": 0,
    "new_only": False,
    "change": "absolute",
    "show": "value",
    "stats": "",
    "percent": "observed",
    "to": "worst",
    "order": "",
    "two_sided": False,
    "ctcae": "5.0",
    "ctcae_assume": "symptoms",
    "hy_at": 3,
    "hy_bili": 2,
    "hy_alp": 2,
    "days": 30,
    "at": "3 5 10 20",
    "bili": "1.5 2 3",
    "alp": "1.5 2 3",
}

# Where to look for the tests of a call that names no domain.
DOMAINS = {"aval": ("LB", "VS", "EG", "QS"), "avalc": ("EG", "QS", "LB", "PE", "VS")}


def quoted(words: str) -> str:
    return ", ".join(f"'{word}'" for word in words.split())


class Call:
    """The options of a call, with its domain and tests settled."""

    def __init__(self, frames: Mapping[str, pd.DataFrame], options: Mapping[str, Any]) -> None:
        self.frames = frames
        self.options = {**DEFAULTS, **options}
        domains = [self["domain"]] if self["domain"] else DOMAINS[self["value"]]
        self.domain = next(domain for domain in domains if self._tests_in(domain))
        self.tests = self._tests_in(self.domain)
        self.series: list[str] = [f"{self.domain}TESTCD", *self["by"].split()]

    def __getitem__(self, option: str) -> Any:
        return self.options[option]

    def _tests_in(self, domain: str) -> list[str]:
        """The tests asked for, else those with results of the right kind, in the data's order."""
        data = self.frames[domain]
        tests = data[f"{domain}TESTCD"]
        if self["vars"]:
            return list(tests[tests.isin(self["vars"].split())].unique())
        if "category" in self.options:
            return list(tests.unique())
        numeric = tests.isin(tests[data[f"{domain}STRESN"].notna()])
        return list(tests[numeric if self["value"] == "aval" else ~numeric].unique())

    def _variable(self, suffix: str) -> str:
        name = self.domain + suffix
        return name if name in self.frames[self.domain] else "NULL"

    def records(self, *keys: str) -> Database:
        """A database with the table `records`, for results by the series and `keys`."""
        return self.records_by([*self.series, *keys])

    def records_by(self, keys: list[str]) -> Database:
        """A database with the table `records`, for results by `keys` alone."""
        data = self.frames[self.domain]
        frames = {**self.frames, self.domain: data[data[self.series[0]].isin(self.tests)]}
        options = {**self.options, "domain": self.domain, "series": ", ".join(self.series)}
        db = Database(frames, options, pop="TREATED", keys=keys)
        db.drop_mixed_total()
        db.load(self.domain)
        db.run(
            HERE / "records.sql",
            series_values=", ".join(
                f"coalesce(nullif({key}, ''), '_MISSING_') AS {key}" for key in self.series
            ),
            number=self._variable("STRESN"),
            unit=self._variable("STRESU"),
            lln=self._variable("STNRLO"),
            uln=self._variable("STNRHI"),
            category=self.options.get("category") or self["result"] or "result",
        )
        return db

    def visits(self, *keys: str) -> Database:
        """As `records`, and with the table `visits`."""
        db = self.records(*keys)
        windows = pd.DataFrame(columns=["AVISIT", "WINLO", "WINHI", "AVISDY"])
        if self["windows"]:
            windows = pd.read_csv(STUDY_CONFIG_DIR / "demo" / self["windows"])
        windows.to_sql("windows", db.sql, index=False)
        db.run(HERE / "visits.sql")
        if self["impute"]:
            db.run(HERE / "impute.sql", low_is_worse=quoted(self["low_is_worse"]))
        db.run(HERE / "add_visits.sql", kinds=quoted(self["add_visits"]))
        db.run(HERE / "shown_visits.sql")
        # Left out: a `where` that names collected variables, and so acts earlier.
        db.select("visits", self.domain)
        return db
