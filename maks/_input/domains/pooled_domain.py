"""One domain of several studies: each is read by itself, and then they are stacked."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence

import attrs
import pandas as pd

from maks._core.errors import MaksError, some
from maks._core.record import Recorder, StepCache
from maks._input.domains.domain import NUMBER_OR_MISSING, Domain
from maks._input.domains.pooled_study import PooledStudy
from maks._input.domains.spelling import spellings
from maks._input.domains.stand_ins import REFERENCE_DATES, StandIn, dated_by_reference, stand_in
from maks._input.domains.values import Values
from maks._input.files import Variable
from maks._input.vat.vat import Vat
from maks.steps._assemble import recode_values, stack_datasets, to_numbers
from maks.steps._pooling import fill_variables, name_study
from maks.steps._shifts import keep_variables
from maks.steps._values import column

Read = Callable[[PooledStudy, list[str]], pd.DataFrame]
"""Gives variables that a study has."""


class PooledValues(Values):
    """A code such as 1 has been decoded in each study, by its own define.xml."""

    def __init__(self, code: str, each: Sequence[Values], vat: Vat, date_order: str | None) -> None:
        super().__init__(code, {}, vat, lambda name: (), date_order)
        self._each = each

    def meant(self, name: str, written: str) -> str:
        meanings = {values.meant(name, written) for values in self._each} - {written}
        return meanings.pop() if len(meanings) == 1 else written

    def decoded_values(self, name: str) -> dict[str, str]:
        decoded: dict[str, str] = {}
        for values in self._each:
            decoded |= values.decoded_values(name)
        return decoded


class PooledDomain(Domain):
    """A variable in one study may be a qualifier in another, and absent from a third."""

    def __init__(
        self, code: str, studies: Sequence[PooledStudy], vat: Vat, date_order: str | None
    ) -> None:
        self._studies = studies
        self.of_study = {study: domain for study in studies if (domain := study.get(code))}
        """The domain of each study that has it."""
        each = [domain.values for domain in self.of_study.values()]
        super().__init__(code, {}, {}, vat, PooledValues(code, each, vat, date_order))
        self._stand_ins: dict[tuple[PooledStudy, str], StandIn | None] = {}
        self._spellings: dict[str, dict[str, str]] = {}
        self._has_checked_subjects = False
        self.variables = {"STUDYID": Variable("STUDYID", label="Study Identifier")}
        own = [domain.variables for domain in self.of_study.values()]
        self.variables |= self._merged(own)
        self._require_subjects_in_all()
        self._by_reference = dated_by_reference(studies) if code == "DM" else []
        if self._by_reference:
            self.variables |= {n: Variable(n) for n in REFERENCE_DATES if n not in self.variables}

    @functools.cached_property
    def qualifiers(self) -> dict[str, Variable]:
        found = []
        for study, domain in self.of_study.items():
            with study.named_in_errors():
                found.append(
                    {n: v for n, v in domain.qualifiers.items() if n not in self.variables}
                )
        return self._merged(found)

    @functools.cached_property
    def baseline_flag(self) -> tuple[str, list[str]]:
        """--BLFL if any study uses it. In the other studies, their own flag stands in for it."""
        flags = [domain.baseline_flag for domain in self.of_study.values()]
        flag = min((name for name, _ in flags if name), default="")
        return flag, sorted({test for _, tests in flags for test in tests})

    def stand_in(self, study: PooledStudy, name: str) -> StandIn | None:
        if (study, name) not in self._stand_ins:
            own, found = self.of_study[study], None
            if study in self._by_reference and name in REFERENCE_DATES:
                source = REFERENCE_DATES[name]
                found = StandIn(source) if source in own.variables else None
            elif name in self.variables:
                found = stand_in(own, name, self)
            self._stand_ins[study, name] = found
        return self._stand_ins[study, name]

    def peek(self, names: Sequence[str]) -> pd.DataFrame:
        known = [name for name in names if name in self.variables]
        recorder = Recorder(StepCache())
        frames = self._of_each_study(recorder, known, self._peek_at)
        frame = frames[0] if len(frames) == 1 else recorder.step(stack_datasets, frames)
        absent = {name: "" for name in names if name not in frame}
        return frame.assign(**absent)[list(dict.fromkeys(names))]

    def load(
        self, recorder: Recorder, names: Iterable[str], warn: Callable[[str], None]
    ) -> pd.DataFrame:
        def read(study: PooledStudy, own: list[str]) -> pd.DataFrame:
            return study.load(self.code, recorder, own, warn)

        self._refuse_subjects_of_others()
        frames = self._of_each_study(recorder, sorted(set(names)), read)
        return self._in_one_spelling(recorder, recorder.step(stack_datasets, frames))

    def _peek_at(self, study: PooledStudy, names: list[str]) -> pd.DataFrame:
        domain = self.of_study[study]
        with study.named_in_errors():
            if all(name in domain.variables for name in names):
                return domain.peek(names)
            return domain.load(Recorder(StepCache()), names, lambda warning: None)[names]

    def _of_each_study(
        self, recorder: Recorder, names: Sequence[str], read: Read
    ) -> list[pd.DataFrame]:
        frames = [self._of_one_study(recorder, study, names, read) for study in self.of_study]
        # Text is turned into numbers only if it holds nothing else. Otherwise all become text.
        numeric = [name for name in names if _are_numbers(frames, name)]
        typed = []
        for frame in frames:
            texts = [name for name in numeric if name in frame and frame[name].dtype.kind != "f"]
            typed.append(recorder.step(to_numbers, frame, texts) if texts else frame)
        return typed

    def _of_one_study(
        self, recorder: Recorder, study: PooledStudy, names: Sequence[str], read: Read
    ) -> pd.DataFrame:
        domain = self.of_study[study]
        stand_ins = {name: found for name in names if (found := self.stand_in(study, name))}
        sources = {name: found.source for name, found in stand_ins.items() if found.source}
        constants = {name: found.constant for name, found in stand_ins.items() if found.constant}
        wanted = [*(name for name in names if name not in stand_ins), *sources.values()]
        if "STUDYID" in names and len(study.recorded_ids) > 1:
            wanted.append("USUBJID")
        with study.named_in_errors():
            own = [name for name in dict.fromkeys(wanted) if _has(domain, name)]
        frame = read(study, own)
        if stand_ins:
            frame = recorder.step(fill_variables, frame, sources, constants)
            if numeric := [name for name in sources if self.variables[name].numeric]:
                frame = recorder.step(to_numbers, frame, numeric)
            if unasked := set(sources.values()) - set(names):
                kept = [str(name) for name in frame if name not in unasked]
                frame = recorder.step(keep_variables, frame, kept)
        return self._with_study(recorder, study, frame) if "STUDYID" in names else frame

    def _with_study(self, recorder: Recorder, study: PooledStudy, df: pd.DataFrame) -> pd.DataFrame:
        """STUDYID is the subject's, whatever the records say."""
        if len(study.recorded_ids) > 1:
            dm = study.load("DM", recorder, ["STUDYID", "USUBJID"], lambda warning: None)
            return recorder.step(name_study, df, study.default_id, dm)
        if "STUDYID" in df and (df["STUDYID"] == study.default_id).all():
            return df
        return recorder.step(name_study, df, study.default_id)

    def _in_one_spelling(self, recorder: Recorder, frame: pd.DataFrame) -> pd.DataFrame:
        """One study may write Headache, and another HEADACHE."""
        changes = {}
        for name in map(str, frame):
            if name not in self._spellings and name not in ("STUDYID", "USUBJID"):
                as_written = spellings(frame[name], self._vat, self.code, lambda _, value: value)
                self._spellings[name] = as_written
            if self._spellings.get(name):
                changes[name] = self._spellings[name]
        for name in map(str, frame):
            changes |= self._shared_spellings(frame, name)
        return recorder.step(recode_values, frame, changes) if changes else frame

    def _merged(self, each: Sequence[Mapping[str, Variable]]) -> dict[str, Variable]:
        """Each variable once, with the first label that it has."""
        merged: dict[str, Variable] = {}
        for variables in each:
            for name, variable in variables.items():
                first = merged.setdefault(name, variable)
                label = first.label or variable.label
                is_numeric = first.numeric or variable.numeric
                merged[name] = attrs.evolve(first, label=label, numeric=is_numeric)
        for name, variable in merged.items():
            is_text_in_some = any(name in own and not own[name].numeric for own in each)
            if variable.numeric and is_text_in_some:
                merged[name] = attrs.evolve(variable, numeric=self._holds_numbers(name))
        return merged

    def _holds_numbers(self, name: str) -> bool:
        having = [study for study, domain in self.of_study.items() if _has(domain, name)]
        return _are_numbers([self._peek_at(study, [name]) for study in having], name)

    def _require_subjects_in_all(self) -> None:
        for study, domain in self.of_study.items():
            if "USUBJID" in self.variables and "USUBJID" not in domain.variables:
                raise MaksError(f"In {study.place}: {self.code} has no variable USUBJID.")

    def _refuse_subjects_of_others(self) -> None:
        """Such records would be counted for a subject of the other study."""
        if self._has_checked_subjects or "USUBJID" not in self.variables:
            return
        for study in self.of_study:
            found = set(self._peek_at(study, ["USUBJID"])["USUBJID"].unique()) - {""}
            strangers = found - set(study.subjects["USUBJID"])
            for other in self._studies if strangers else ():
                if shared := sorted(strangers & set(other.subjects["USUBJID"])):
                    raise MaksError(
                        f"USUBJID {some(shared)} is in two studies: in {self.code} of "
                        f"{study.place}, and in DM of {other.place}. Keep each subject's records "
                        "in one folder."
                    )
        self._has_checked_subjects = True


def _has(domain: Domain, name: str) -> bool:
    """SUPP-- is not opened for STUDYID, which is never a qualifier."""
    return name in domain.variables or (name != "STUDYID" and name in domain.qualifiers)


def _are_numbers(frames: Sequence[pd.DataFrame], name: str) -> bool:
    """Whether the variable is numeric in some frames, and holds only numbers in the others."""
    having = [frame for frame in frames if name in frame]
    texts = [frame for frame in having if frame[name].dtype.kind != "f"]
    if len(texts) == len(having):
        return False
    return all(column(frame, name).str.fullmatch(NUMBER_OR_MISSING).all() for frame in texts)
