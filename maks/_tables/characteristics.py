"""A record per subject, with variables of DM, SUPPDM and SC and the baseline values of tests."""

import contextlib
from collections.abc import Callable, Sequence

import pandas as pd

from maks._core.errors import MaksError, MissingDataError
from maks._host.run import Run, listed
from maks._output.display.numbers import precision
from maks._tables.findings import Findings, findings_domain
from maks.steps._baseline import derive_bmi
from maks.steps._select import select_values
from maks.steps._subjects import add_subject_value
from maks.steps._values import column, number


class Characteristics:
    """The report's records, one for each subject. A test code stands for its baseline value."""

    def __init__(
        self,
        run: Run,
        variables: str | Sequence[str],
        *,
        optional: str | Sequence[str] = (),
        derive: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
    ) -> None:
        """`optional` ones come if subjects or VS have them; `derive` adds more, before `where`."""
        self._run = run
        self._units: dict[str, str] = {}
        required, wanted = listed(variables), [*listed(variables), *listed(optional)]

        def derived(subjects: pd.DataFrame) -> pd.DataFrame:
            named = [*required, *run.groups, *run._request.filtered]
            for name in dict.fromkeys([*wanted, *named]):
                if name not in subjects or run.domain_of(name) not in ("", "DM", "SC"):
                    subjects = self._with_baseline(subjects, name, anywhere=name in named)
            return derive(subjects) if derive else subjects

        self.records = run.records("DM", required, optional=wanted, derive=derived)
        if self.records["USUBJID"].duplicated().any():
            raise MaksError("code must leave at most one record for each subject.")

    def is_numeric(self, name: str) -> bool:
        mode = self._run.attributes(name).mode
        return mode == "NUM" or (not mode and self.records[name].dtype.kind == "f")

    def label(self, name: str) -> str:
        """The variable's label, with its unit."""
        label, unit = self._run.label(name), self._unit(name)
        if not unit or label.endswith(")") or not self.is_numeric(name):
            return label
        words = {"YEARS": self._run.say("years"), "MONTHS": self._run.say("months")}
        words |= {"WEEKS": self._run.say("weeks"), "DAYS": self._run.say("days")}
        return f"{label} ({words.get(unit.upper(), unit)})"

    def decimals(self, name: str) -> int:
        """Those of the VAT's tformat, else those of the data."""
        decimals = self._run.attributes(name).decimals
        if decimals is None and self._units.get(name) == "kg/m²":
            return 1
        return precision(number(self.records, name)) if decimals is None else decimals

    def _unit(self, name: str) -> str:
        run, units = self._run, [self._units.get(name, "")]
        if name == "AGE":
            units = list(column(self.records[self.records["AGE"].notna()], "AGEU").unique())
        elif run._sources.homes.get(name) == "SC":
            sc = run._sources.require("SC").peek(["SCTESTCD", "SCSTRESU", "SCORRESU"]).fillna("")
            sc = sc[sc["SCTESTCD"].str.upper() == name]
            units = list(sc["SCSTRESU" if (sc["SCSTRESU"] != "").any() else "SCORRESU"].unique())
        distinct = sorted({unit.upper(): unit for unit in sorted(units) if unit}.values())
        if len(distinct) > 1 and run.parameters.mixed_units != "pool":
            raise MaksError(
                f"{name} has two units, {distinct[0]} and {distinct[1]}. Convert them to one, or "
                "set mixed_units = pool if they are the same."
            )
        return " / ".join(distinct)

    def _with_baseline(
        self, subjects: pd.DataFrame, name: str, *, anywhere: bool = False
    ) -> pd.DataFrame:
        """Only for a name that the user gave is it worth reading every domain; else VS will do."""
        run, domain = self._run, self._run.domain_of(name) or "VS"
        if name == "BMI" and not run.has_test(domain, name):
            return self._with_bmi(subjects)
        if anywhere and not run.domain_of(name) and not run.has_test(domain, name):
            with contextlib.suppress(MissingDataError):
                domain = findings_domain(run, "", [name])
        if not run.has_test(domain, name):
            return subjects
        is_text = run.attributes(name, domain).mode == "CAT"
        findings = Findings(run, domain, [name], primary=False)
        if is_text or findings.records["AVAL"].isna().all():
            results = [v for v in (domain + "STRESC", domain + "ORRES") if run.has(domain, v)]
            if results:
                findings = Findings(run, domain, [name], result=results[0], primary=False)
        run.footnote(
            "Baseline is the flagged result; for a test without flags, the last one up to the "
            "first dose."
        )
        baselines = run.step(select_values, findings.records, "ABLFL", ["Y"])
        for key in findings.keys[1:]:
            baselines = self._first_series(baselines, name, key)
        run.describe(name, domain=domain)
        self._units[name] = findings.unit(name)
        value = "AVALC" if "AVALC" in baselines else "AVAL"
        return run.step(add_subject_value, subjects, baselines, value, name)

    def _first_series(self, baselines: pd.DataFrame, name: str, key: str) -> pd.DataFrame:
        run = self._run
        values = run.attributes(key).sort(baselines[key].unique())
        if len(values) < 2:
            return baselines
        if key == "AVALU":
            raise MaksError(
                f"{name} has two units, {values[0]} and {values[1]}. Convert them to one, or set "
                "mixed_units = pool if they are the same."
            )
        run.warn(f'{name} has a baseline for each {key}; that of "{values[0]}" is used.')
        run.footnote("Baseline of {test}: {series}.", test=name, series=values[0])
        return run.step(select_values, baselines, key, values[:1])

    def _with_bmi(self, subjects: pd.DataFrame) -> pd.DataFrame:
        measured = subjects
        for name in ("HEIGHT", "WEIGHT"):
            measured = measured if name in self._units else self._with_baseline(measured, name)
        if [self._units.get(name, "").lower() for name in ("HEIGHT", "WEIGHT")] != ["cm", "kg"]:
            return subjects
        self._run.describe("BMI", domain="VS")
        self._run.footnote("Body mass index is calculated from baseline weight and height.")
        self._units["BMI"] = "kg/m²"
        return self._run.step(derive_bmi, measured)
