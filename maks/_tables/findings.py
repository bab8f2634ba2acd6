"""The analysis data of a findings domain, derived by the study's rules."""

import functools
from collections.abc import Callable, Sequence

import pandas as pd

from maks._core.errors import MaksError, MissingDataError, did_you_mean
from maks._host.page import Keys, Page
from maks._host.run import Run, listed
from maks._output.display.numbers import precision
from maks._tables.findings_keys import series_keys, units_of, warn_of_no_baseline
from maks._tables.findings_results import (
    has_standard_results,
    lacks_standard_result,
    warn_of_unconverted,
    with_text_results,
)
from maks._tables.grading import GRADING_READS, graded
from maks.steps._assemble import copy_variables, to_numbers
from maks.steps._baseline import average_repeats, carry_baseline, derive_baseline, derive_value
from maks.steps._limits import flag_blood
from maks.steps._results import MISSING
from maks.steps._select import select_values
from maks.steps._shifts import keep_variables
from maks.steps._values import column, number
from maks.steps._visits import (
    assign_visitnum,
    choose_visits,
    flag_postdose,
    flag_unscheduled,
    window_visits,
)

_USUAL_DOMAINS = ("LB", "VS", "EG", "QS")
_WHAT_IS_MEASURED = ("TESTCD", "CAT", "SPEC", "POS", "TPT", "LAT", "LOC", "METHOD")
_USUAL = ("SEQ", "STRESN", "STRESC", "STRESU", "BLFL", "LOBXFL", "DTC", "DY", "TPTNUM", "REPNUM")
# For data that have only the results as collected.
_AS_COLLECTED = {"STRESU": "ORRESU", "STNRLO": "ORNRLO", "STNRHI": "ORNRHI"}
_MANY_RECORDS = 1_000_000


class Findings:
    """A findings domain with AVAL (or AVALC), ADY, POSTFL, UNSCHED, baseline, change and visits."""

    records: pd.DataFrame
    """Every record, whether or not a table will use it."""

    def __init__(
        self,
        run: Run,
        domain: str,
        tests: Sequence[str] = (),
        *,
        by: Sequence[str] = (),
        result: str = "",
        optional: str | Sequence[str] = (),
        derive: Callable[["Findings", pd.DataFrame], pd.DataFrame] | None = None,
        before: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
        primary: bool = True,
        grade: bool = False,
        keep: str | Sequence[str] = (),
    ) -> None:
        """Derive the given tests, or all.

        `by` names further variables that tell one series of results from another. `result` names a
        text variable to analyse as AVALC and BASEC, in place of the number. `derive` adds further
        variables, ahead of `where`. Without `primary`, `where` and `code` do not apply.
        `grade` adds LB's toxicity grades and each series' worst, ahead of `derive`. `before` may
        change the results before baseline and visits are found; if it leaves AVALC and no AVAL,
        they are categories. `keep` names all that the report reads: in a domain of more than a
        million records, other variables are then dropped or never derived, to save memory.
        """
        if grade and (domain != "LB" or result):
            raise MaksError("Only the numeric results of LB can be graded.")
        self._run, self._result, self._before = run, result, before
        self.domain, self.test = domain, f"{domain}TESTCD"
        self.keys = [self.test, *by]
        """The test and what else makes a series: time point, specimen…"""
        self._by, self._kept = list(by), set[str]()
        self._tests = list(tests or (run.tests(domain) if run.parameters.shell else ()))
        self._units: dict[str, str] = {}
        self._unmeasured = False
        measured = [domain + suffix for suffix in _WHAT_IS_MEASURED]
        wanted = [*measured, *(domain + suffix for suffix in _USUAL), *listed(optional)]
        wanted += ["VISIT", "VISITNUM", "VISITDY", "TRTSDTC", *GRADING_READS * grade]
        self._standard = has_standard_results(run, domain)
        if not (self._standard and all(run.has(domain, domain + s) for s in ("STRESN", "STRESC"))):
            wanted += [domain + suffix for suffix in ("ORRES", *_AS_COLLECTED.values())]
        required = [self.test, *by, *filter(None, [result])]

        def derived(records: pd.DataFrame) -> pd.DataFrame:
            if keep and len(records) > _MANY_RECORDS:
                self._kept = {*listed(keep), *run.groups, *run._request.filtered}
            records = self._derive(records, required)
            if grade:
                worst = self._needs("MAXGR", "BTOXGR")
                records = graded(run, records, ["USUBJID", *self.keys], worst=worst)
            return self._slim(derive(self, records) if derive else records)

        if primary:
            first = [*measured, *by, f"{domain}TEST", f"{domain}SCAT", *map(str, run.subjects)]
            self.records = run.records(
                domain, required, optional=wanted, derive=derived, filter_first=first
            )
        else:
            self.records = derived(run.lookup(domain, required, optional=wanted))

    def at_visits(self) -> pd.DataFrame:
        """One record per subject, series and visit, baseline included; with their footnotes."""
        run, rules = self._run, self._run.parameters
        windowed = not isinstance(rules.windows, str) or rules.windows
        if not windowed and not self._has_visits:
            raise MissingDataError(
                f"{self.domain} has no VISIT or VISITNUM. Add one, or give the study windows."
            )
        self.footnote_baseline()
        if windowed:
            run.footnote(
                "Visits are windows of study days; the result closest to the target is used."
            )
        if rules.unscheduled != "window":
            run.footnote(
                "Left out: unscheduled and early termination visits, and results before the first "
                "dose other than baseline."
                if "EARLY TERM" in rules.unscheduled_visits.upper()
                else "Left out: unscheduled visits, and results before the first dose other than "
                "baseline."
            )
        self._footnote_unmeasured()
        if rules.repeats == "mean":
            run.footnote("Repeated results at one visit are averaged.")
        chosen = run.step(select_values, self.records, "ANL01FL", ["Y"])
        self._describe_visits(chosen)
        return chosen

    def after_dose(self, variables: Sequence[str] = ()) -> pd.DataFrame:
        """The records that count for worst values; with the rule's footnote.

        To save memory, name `variables`: only they and those that identify a record are kept.
        """
        run, records = self._run, self.records
        if variables:
            wanted = ["USUBJID", *self.keys, *self.time_order, *variables, "POSTFL", "UNSCHED"]
            records = run.step(
                keep_variables, records, [n for n in run.by(*wanted) if n in records]
            )
        records = run.step(select_values, records, "POSTFL", ["Y"])
        self._footnote_unmeasured()
        if run.parameters.repeats == "mean" and not self._result:
            run.footnote("Repeated results at one visit are averaged.")
        if run.parameters.unscheduled != "exclude":
            run.footnote("Every result after the first dose counts, unscheduled ones too.")
            return records
        run.footnote("Every scheduled result after the first dose counts.")
        return (
            run.step(select_values, records, "UNSCHED", ["N"]) if "UNSCHED" in records else records
        )

    @property
    def time_order(self) -> list[str]:
        """The variables that put a subject's records in order of time."""
        own = [self.domain + suffix for suffix in ("DTC", "TPTNUM", "REPNUM", "SEQ")]
        return [name for name in ("ADY", own[0], "VISITNUM", *own[1:]) if name in self.records]

    @property
    def test_keys(self) -> list[str]:
        """The keys of a worst value, which is taken over all time points, positions and units."""
        kept = [self.test, *self._by, self.domain + "SPEC", self.domain + "CAT"]
        return [name for name in self.keys if name in kept]

    def flag_blood(self, records: pd.DataFrame) -> pd.DataFrame:
        """LB records with BLOODFL, which is N for urine and other specimens."""
        return self._run.step(flag_blood, records)

    def footnote_baseline(self) -> None:
        run = self._run
        baselines = self.records.filter([self._flag])[self.records["ABLFL"] == "Y"]
        flagged = column(baselines, self._flag) == "Y"
        warn_of_no_baseline(run, self.records, self.keys)
        if not flagged.any():
            run.footnote("Baseline is the last result up to the first dose.")
        elif flagged.all():
            run.footnote("Baseline is the result flagged in {flag}.", flag=self._flag)
        else:
            run.footnote(
                "Baseline is the flagged result; for a test without flags, the last one up to the "
                "first dose."
            )

    def series(self, page: Page, names: Sequence[str] = ()) -> list[tuple[Keys, str]]:
        """The keys and heading of each series that has results on the page, in display order.

        `names` are the keys of the results, if they are not `keys`.
        """
        places = {test: i for i, test in enumerate(self._tests or self._run.tests(self.domain))}
        found: list[dict[str, str]] = [{}]
        for name in names or self.keys:
            found = [{**keys, name: value} for keys in found for value in page.levels(name, keys)]
        found.sort(key=lambda keys: places.get(keys[self.test], len(places)))
        return [(keys, self._heading(page, keys)) for keys in found]

    def label(self, test: str, unit: str = "") -> str:
        """A test's name, with its unit."""
        label, unit = self._run.label(test, self.domain), unit or self.unit(test)
        has_unit = unit.casefold() in label.casefold().partition("(")[2]
        return label if has_unit or not unit else f"{label} ({unit})"

    def unit(self, test: str) -> str:
        return self._units.get(test, "")

    def decimals(self, test: str) -> int:
        """Those of the VAT's tformat, else those with which the test's results were collected."""
        decimals = self._run.attributes(test, self.domain).decimals
        return self._precision.get(test, 0) if decimals is None else decimals

    @functools.cached_property
    def _precision(self) -> dict[str, int]:
        name = f"{self.domain}STRESN"
        name = name if number(self.records, name).notna().any() else "AVAL"
        values = number(self.records, name).groupby(self.records[self.test])
        return {str(test): precision(results) for test, results in values}

    def _heading(self, page: Page, keys: Keys) -> str:
        unit = keys.get("AVALU", MISSING)
        others = [k for k in self.keys[1:] if keys.get(k, MISSING) != MISSING and k != "AVALU"]
        label = self.label(keys[self.test], "" if unit == MISSING else unit)
        return ", ".join([label, *(page.show(name, keys[name]) for name in others)])

    def _needs(self, *prefixes: str) -> bool:
        return not self._kept or any(name.startswith(prefixes) for name in self._kept)

    def _slim(self, records: pd.DataFrame) -> pd.DataFrame:
        if not self._kept:
            return records
        own = ["USUBJID", self.domain + "SEQ", "ADY", "ABLFL", self._flag, *self.keys]
        kept = [str(name) for name in records if name in own or name in self._kept]
        return self._run.step(keep_variables, records, kept)

    def _derive(self, records: pd.DataFrame, required: Sequence[str]) -> pd.DataFrame:
        run, domain, rules = self._run, self.domain, self._run.parameters
        for name in required:
            if name not in records:
                hint = did_you_mean(name, map(str, records))
                raise MissingDataError(f"{domain} has no variable {name}.{hint}")
        records = self._values(self._chosen_tests(records))
        self._flag, flagged_tests = run._sources.require(domain).baseline_flag
        if self._before:
            records = self._before(records)
            self._result = "" if "AVAL" in records else "AVALC"
            if not all(run.has_test(domain, test) for test in records[self.test].unique()):
                flagged_tests = []  # the files say nothing of a derived test
        if not self._flag:  # the user's code may have set one
            flags = [domain + "BLFL", domain + "LOBXFL"]
            self._flag = next((name for name in flags if (column(records, name) == "Y").any()), "")
        records, self.keys = series_keys(run, records, domain, self.keys, self._flag)
        self._units = units_of(records, domain) if not self._result else {}
        self._has_visits = any(
            records.empty or records[name].dropna().ne("").any()
            for name in records.columns.intersection(["VISIT", "VISITNUM"])
        )
        series = ["USUBJID", *self.keys]
        records = run.step(flag_postdose, records, flag=self._flag)
        if "VISIT" in records:
            records = run.step(flag_unscheduled, records, rules.unscheduled_visits)
            if "VISITNUM" not in records and run.has("TV", "VISITNUM") and run.has("TV", "VISIT"):
                schedule = run._sources.load("TV", ["VISIT", "VISITNUM"])
                records = run.step(assign_visitnum, records, schedule)
        if rules.repeats == "mean" and not self._result:
            occasion = [name for name in ("VISIT", "VISITNUM", "ADY", "POSTFL") if name in records]
            records = run.step(average_repeats, records, [*series, *occasion])
        records = run.step(
            derive_baseline,
            records,
            series,
            "AVALC" if self._result else "AVAL",
            self._flag,
            rules.baselines,
            flagged_tests=flagged_tests if flagged_tests and not rules.code else None,
        )
        if self._result:
            records = run.step(carry_baseline, records, series, {"BASEC": "AVALC"})
        return self._visits(records, series) if self._needs("AVISIT", "ANL01FL") else records

    def _chosen_tests(self, records: pd.DataFrame) -> pd.DataFrame:
        if not self._tests:
            return records
        made = set(records[self.test].unique())
        for test in self._tests:
            if test not in made and not self._run.has_test(self.domain, test):
                hint = did_you_mean(test, self._run.tests(self.domain))
                raise MissingDataError(f"{self.domain} has no test {test} in {self.test}.{hint}")
        return self._run.step(select_values, records, self.test, self._tests)

    def _values(self, records: pd.DataFrame) -> pd.DataFrame:
        run, domain = self._run, self.domain
        records = with_text_results(run, records, domain)
        if self._result:
            return run.step(copy_variables, records, {"AVALC": self._result})
        standard = [name for name in (domain + "STRESN", domain + "STRESC") if name in records]
        # The user's code may have filled what the files leave empty.
        if not self._standard and domain + "ORRES" in records:
            standard *= not lacks_standard_result(records, domain).all()
        if standard:
            warn_of_unconverted(run, records, domain)
        else:
            if domain + "ORRES" not in records:
                raise MissingDataError(
                    f"{domain} has no result: no {domain}STRESN, {domain}STRESC or {domain}ORRES."
                )
            copies = {domain + to: domain + name for to, name in _AS_COLLECTED.items()}
            records = run.step(copy_variables, records, copies)
            records = run.step(to_numbers, records, [domain + "STNRLO", domain + "STNRHI"])
        # A collected result may be in another unit, so it never fills a gap in the standard ones.
        character = domain + ("STRESC" if standard else "ORRES")
        if run.parameters.limits != "none":
            run.footnote(
                "A result beyond a limit of measurement is taken at the limit."
                if run.parameters.limits == "limit"
                else "A result below a limit of measurement is taken at half of it; above, at it."
            )
        records = run.step(
            derive_value, records, domain + "STRESN", character, run.parameters.limits
        )
        texts = column(records.filter([character])[records["AVAL"].isna()], character)
        self._unmeasured = bool(texts.str.match("[<>≤≥]").any())
        return records

    def _footnote_unmeasured(self) -> None:
        if self._unmeasured and not self._result:
            self._run.footnote("Results given only as below (<) or above (>) a limit are left out.")

    def _visits(self, records: pd.DataFrame, series: list[str]) -> pd.DataFrame:
        run, rules = self._run, self._run.parameters
        compete = rules.unscheduled == "window"
        if not isinstance(rules.windows, str) or rules.windows:
            if len(records) and records["ADY"].isna().all():
                raise MissingDataError(
                    f"Windows need a study day, but {self.domain} has no {self.domain}DY, and no "
                    f"{self.domain}DTC with a first dose."
                )
            return run.step(window_visits, records, run.file(rules.windows), series, compete)
        if compete:
            raise MaksError('unscheduled = window needs the setting "windows = FILE".')
        keep = "last" if rules.repeats == "last" else "first"
        return run.step(choose_visits, records, series, keep)

    def _describe_visits(self, records: pd.DataFrame) -> None:
        run, later = self._run, records.loc[records["ABLFL"] != "Y", ["AVISIT", "AVISITN", "ADY"]]
        times = later.groupby("AVISIT")[["AVISITN", "ADY"]].median().round(6)
        visit = run.attributes("VISIT", self.domain)
        names = visit.sort(times.index)
        if not visit.ordered:
            names = list(times.loc[names].sort_values(["AVISITN", "ADY"], kind="stable").index)
        shown = [(name, visit.show(name) if visit.ordered else name) for name in names if name]
        baseline = run.say("Baseline")
        if shown and all(name.isupper() for _, name in shown):
            baseline = baseline.upper()
        run.describe("AVISIT", values=[("BASELINE", baseline), *shown])


def findings_domain(run: Run, domain: str, tests: Sequence[str] = ()) -> str:
    """The domain given, else the one that has the tests, else the first of LB, VS, EG and QS."""
    named = {run.domain_of(test) for test in tests} - {""}
    if len(named | {domain} - {""}) > 1:
        raise MaksError(f"The tests must be of one domain, not of {' and '.join(sorted(named))}.")
    if domain or named:
        return domain or named.pop()
    for code in _USUAL_DOMAINS:
        if run.has(code) and (not tests or run.has_test(code, tests[0])):
            return code
    for code in run.domains():
        if (
            code not in ("SC", "IE", "TI")
            and run.tests(code)
            and (not tests or run.has_test(code, tests[0]))
        ):
            return code
    wanted = f"the test {tests[0]}" if tests else "findings: no LB, VS, EG or QS"
    raise MissingDataError(f"The study has no domain with {wanted}.")
