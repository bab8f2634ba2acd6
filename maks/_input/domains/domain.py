"""One domain, read through recorded steps."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence

import pandas as pd

from maks._core.errors import MissingDataError
from maks._core.record import DataFile, Origin, Recorder, Untracked
from maks._input.domains.long_text import continues, has_long_text, is_cut_short
from maks._input.domains.spelling import fold, spellings
from maks._input.domains.values import Values
from maks._input.files import Source, Variable
from maks._input.vat.vat import Vat
from maks.steps._assemble import join_long_text, merge_qualifiers, stack_datasets
from maks.steps._multiple import each_value, numbered_names, value_variables
from maks.steps._select import select_values

_SUPP_VARIABLES = ("RDOMAIN", "USUBJID", "IDVAR", "IDVARVAL", "QNAM", "QVAL")
NUMBER = r"-?(0|[1-9]\d*)(\.\d+)?"
NUMBER_OR_MISSING = rf"|{NUMBER}|\.|NA|NaN|nan|NULL|null|<NA>|#N/A"


class Domain:
    def __init__(
        self,
        code: str,
        parts: Mapping[str, Source],
        supps: Mapping[str, Callable[[], Source]],
        vat: Vat,
        values: Values,
    ) -> None:
        self.code = code
        self.values = values
        self._parts = parts
        self._open_supps = supps
        self._vat = vat
        self.variables: dict[str, Variable] = {}
        """The domain's own, without supplemental qualifiers."""
        for source in parts.values():
            self.variables = self.variables | source.variables

    @functools.cached_property
    def qualifiers(self) -> dict[str, Variable]:
        found = {}
        for name, rows in self._supp_rows.groupby(self._supp_rows["QNAM"].str.upper()):
            mode = self._vat.get(str(name), self.code).mode
            values = rows["QVAL"]
            all_numbers = values.str.fullmatch(NUMBER_OR_MISSING).all()
            has_numbers = values.str.fullmatch(NUMBER).any()
            numeric = mode == "NUM" if mode else bool(all_numbers and has_numbers)
            found[str(name)] = Variable(str(name), label=rows["QLABEL"].max(), numeric=numeric)
        return {name: item for name, item in found.items() if name and name not in self.variables}

    @functools.cached_property
    def tests(self) -> dict[str, str]:
        """The test codes of a findings domain, each with its commonest name."""
        return {test: names[0] for test, names in self.test_names.items()}

    @functools.cached_property
    def test_names(self) -> dict[str, list[str]]:
        """The same, each with all its names, the commonest first."""
        code, name = f"{self.code}TESTCD", f"{self.code}TEST"
        if code not in self.variables:
            return {}
        counts = self.peek([code, name]).fillna("").value_counts().reset_index()
        counts = counts.sort_values(["count", name], ascending=[False, True])
        tests: dict[str, list[str]] = {}
        for test, label in zip(counts[code], counts[name], strict=True):
            tests.setdefault(fold(test), []).append(label)
        return {test: tests[test] for test in sorted(tests) if test}

    @functools.cached_property
    def baseline_flag(self) -> tuple[str, list[str]]:
        """The flag that marks baselines, and the tests it is set for, whoever is selected."""
        test = f"{self.code}TESTCD"
        for flag in (f"{self.code}BLFL", f"{self.code}LOBXFL"):
            if flag in self.variables:
                pairs = self.peek([test, flag]).fillna("").drop_duplicates()
                flagged = pairs[flag].map(functools.partial(self.values.meant, flag)) == "Y"
                if flagged.any():
                    return flag, sorted({fold(code) for code in pairs.loc[flagged, test]})
        return "", []

    def variable(self, name: str) -> Variable | None:
        return self.variables.get(name) or self.qualifiers.get(name)

    def names(self) -> list[str]:
        return [*self.variables, *self.qualifiers]

    def peek(self, names: Sequence[str]) -> pd.DataFrame:
        """Variables, without a recorded step, to resolve an argument. Absent ones are empty."""
        frames = []
        for source in self._parts.values():
            frames.append(source.frame([name for name in names if name in source.variables]))
        frame = frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)
        frame = frame.assign(**{str(n): self.values.without_missing_text(frame[n]) for n in frame})
        return frame.assign(**{name: "" for name in names if name not in frame})

    def load(
        self, recorder: Recorder, names: Iterable[str], warn: Callable[[str], None]
    ) -> pd.DataFrame:
        """These variables, with qualifiers merged in and each controlled term in one spelling.

        Numbered variables come with theirs: AEACN1 with AEACN. Long text is joined.
        """
        wanted = set(names)
        numbered = {name: found for name in sorted(wanted) if (found := self._numbered(name))}
        for others in numbered.values():
            wanted.update(others)
        qualifiers = sorted(name for name in wanted if name not in self.variables)
        if qualifiers:
            rows = self._supp_rows[self._supp_rows["QNAM"].str.upper().isin(qualifiers)]
            wanted |= {"USUBJID", *rows["IDVAR"].str.upper().unique()}
        frame = _read_all(recorder, self._parts, wanted, self.values, warn)
        if qualifiers:
            supp = _read_all(recorder, self._supps, _SUPP_VARIABLES, self.values, warn)
            if "SUPPQUAL" in self._supps:
                supp = recorder.step(select_values, supp, "RDOMAIN", [self.code, self.code.lower()])
            numeric = [name for name in qualifiers if self.qualifiers[name].numeric]
            frame = recorder.step(merge_qualifiers, frame, supp, qualifiers, numeric)
        shared: dict[str, dict[str, str]] = {}
        for name, others in numbered.items():
            if parts := self._continuations(frame, name, others, warn):
                frame = recorder.step(join_long_text, frame, name, parts)
            shared |= self._shared_spellings(frame, name)
        return self.values.standardised(recorder, frame, warn, shared)

    def _numbered(self, name: str) -> list[str]:
        """The variables and qualifiers that may hold more of this one's text, or its values."""
        variable = self.variable(name)
        if variable is None or variable.numeric or name == "USUBJID":
            return []
        # Every output reads DM, and most have no need of SUPPDM.
        is_of_dm = self.code == "DM" and name in self.variables
        if is_of_dm and not has_long_text(self.peek([name])[name]):
            return []
        return numbered_names(name, self.names())

    def _continuations(
        self, frame: pd.DataFrame, name: str, numbered: list[str], warn: Callable[[str], None]
    ) -> list[str]:
        """Those of the numbered variables that continue this one's text."""
        variables = self.variables | self.qualifiers
        attributes = self._vat.get(name, self.code)
        labels = [variables[name].label, attributes.label]
        parts: list[str] = []
        for part in numbered:
            before, label = (parts or [name])[-1], variables[part].label
            if continues(frame, name, before, part, labels, label, attributes.mode == "TEXT"):
                parts.append(part)
            elif not parts and is_cut_short(frame, name, part):
                warn(
                    f'{part} is not joined to {name}, since it has a label of its own: "{label}". '
                    f"If it continues the text, give it the label of {name}."
                )
        return parts

    def _shared_spellings(self, frame: pd.DataFrame, name: str) -> dict[str, dict[str, str]]:
        """The values behind MULTIPLE are spelt as those of the variable itself."""
        others = value_variables(frame, name)
        if not others:
            return {}
        values = [frame[name], *(each_value(frame, name)[other] for other in others)]
        together = pd.concat(values, ignore_index=True).rename(name)
        changes = spellings(together, self._vat, self.code, self.values.meant)
        return dict.fromkeys([name, *others], changes) if changes else {}

    @functools.cached_property
    def _supps(self) -> dict[str, Source]:
        return {name: opened() for name, opened in self._open_supps.items()}

    @functools.cached_property
    def _supp_rows(self) -> pd.DataFrame:
        names = ["RDOMAIN", "IDVAR", "QNAM", "QLABEL", "QVAL"]
        frames = [pd.DataFrame(columns=names, dtype="str")]
        for dataset, source in self._supps.items():
            needed = ["USUBJID", "QNAM", "QVAL"]
            if dataset == "SUPPQUAL":
                needed.append("RDOMAIN")
            if absent := [name for name in needed if name not in source.variables]:
                raise MissingDataError(f"{dataset} has no variable {', '.join(absent)}.")
            rows = source.frame([name for name in names if name in source.variables])
            if dataset == "SUPPQUAL":
                rows = rows[rows["RDOMAIN"].isin([self.code, self.code.lower()])]
            frames.append(rows)
        return pd.concat(frames, ignore_index=True).astype("str").fillna("")


def _read_all(
    recorder: Recorder,
    sources: Mapping[str, Source],
    wanted: Iterable[str],
    values: Values,
    warn: Callable[[str], None],
) -> pd.DataFrame:
    frames = []
    for name, source in sources.items():
        columns = [variable for variable in source.variables if variable in wanted]
        frame = source.frame(columns)
        frames.append(recorder.adopt(frame, _origin(recorder, name, source, columns, len(frame))))
        for message in values.reader_warnings(source, columns):
            warn(message)
    return frames[0] if len(frames) == 1 else recorder.step(stack_datasets, frames)


def _origin(
    recorder: Recorder, name: str, source: Source, columns: list[str], records: int
) -> Origin:
    if source.path is None:
        return Untracked(f"{name}, which is only in memory", f"{name} {id(source)} {columns}")
    (function, kwargs), *later = source.recipe(columns)
    call = recorder.note(function, DataFile(source.path), kwargs, records)
    for function, kwargs in later:
        call = recorder.note(function, call, kwargs, records)
    return call
