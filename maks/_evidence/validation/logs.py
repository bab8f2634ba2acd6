"""The log check: no warning but those that the demo's faults call for, and counts that chain."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from maks._core.record import Call, DataFile, RuleTable
from maks._evidence.validation.evidence import LOG, Check, Status, first_few
from maks._host.produce import Product

Frames = Mapping[str, pd.DataFrame]
_STEP_LINE = re.compile(r"(?m)^ +\d+\. \S+(?: \(version \d+\))?: records (?:(\d+) in, )?(\d+) out$")


def _uncoded(frames: Frames, name: str) -> pd.DataFrame:
    records = frames.get(name[:2], frames["DM"])
    return records[records[name] == ""] if name in records else records.head(0)


def _not_numeric(frames: Frames) -> pd.DataFrame:
    return frames["LB"][frames["LB"]["LBSTRESC"].str.match("[<>]")]


def _never_dosed(frames: Frames) -> pd.DataFrame:
    return frames["DM"].query("ARMCD != '' and RFXSTDTC == ''")


def _after_last_dose(frames: Frames) -> pd.DataFrame:
    events = frames["AE"].merge(frames["DM"], on="USUBJID")
    return events[events["AESTDTC"].str[:10] > events["RFXENDTC"].str[:10]]


def _not_returned(frames: Frames) -> pd.DataFrame:
    da = frames["DA"].dropna(subset="DASTRESN")
    amounts = pd.crosstab(da["USUBJID"], da["DATESTCD"])
    return amounts[amounts["RETAMT"] < amounts["DISPAMT"]].reset_index()


_DELIBERATE: dict[str, Callable[..., pd.DataFrame]] = {
    r"\d+ record\(s\) have no (\w+), and are counted as uncoded": _uncoded,
    r"\d+ result\(s\) are not plain numbers": _not_numeric,
    r"No toxicity grade for \d+ records [^.]*\.(?: \w+: not numeric \(\d+\)[;.])+$": _not_numeric,
    r"\d+ result\(s\) have no study day": _never_dosed,
    r"\d+ event\(s\) began after the end of observation": _after_last_dose,
    r"Compliance is missing for \d+ subject": _not_returned,
}
"""The faults that the demo study has on purpose: the warning, and what finds the records."""


def is_called_for(warning: str, frames: Frames) -> bool:
    """Whether the data have the fault, and each subject whom the warning names has it."""
    for pattern, find in _DELIBERATE.items():
        if match := re.match(pattern, warning):
            subjects = set(find(frames, *match.groups())["USUBJID"])
            return bool(subjects) and set(re.findall(r"DEMO-\d+-\d+", warning)) <= subjects
    return False


def warnings_check(name: str, said: Sequence[str], frames: Frames, otherwise: Status) -> Check:
    unexpected = [warning for warning in said if not is_called_for(warning, frames)]
    return Check(
        target=name,
        activity=LOG,
        given="The warnings of the default call on the demo study",
        expected="None but those that the study's deliberate faults call for",
        actual=f"{len(said)} warnings; {len(unexpected)} unexpected",
        status=otherwise if unexpected else "pass",
        source="the demo study's records",
        remark=first_few(unexpected),
    )


def counts_check(name: str, product: Product, log: str, frames: Frames) -> Check:
    broken = list(_broken_links(product, log, frames))
    return Check(
        target=name,
        activity=LOG,
        given=f"The record counts of the {len(product.calls)} steps in the log",
        expected="Each file is read whole, each step takes in what its sources gave out, and the "
        "last gives the results",
        actual=f"{len(broken)} breaks in the chain",
        status="fail" if broken else "pass",
        source="the demo study's records",
        remark=first_few(broken),
    )


def _broken_links(product: Product, log: str, frames: Frames) -> Iterator[str]:
    """The counts are read from the text of the log, as a person would."""
    lines = _STEP_LINE.findall(log)
    if not lines or len(lines) != len(product.calls):
        yield f"The log has {len(lines)} steps, and {len(product.calls)} were run."
        return
    given_out = {call.key: int(out) for call, (_, out) in zip(product.calls, lines, strict=True)}
    for call, (taken, out) in zip(product.calls, lines, strict=True):
        name, first = call.spec.name, next(iter(call.arguments.values()), None)
        sources: list[Any] = first if isinstance(first, list) else [first]
        if isinstance(first, DataFile):
            held = len(frames[first.path.stem.upper()])
            if held != int(out):
                yield f"{name} gives {out} of the {held} records of {first.path.name}."
        elif sources and all(isinstance(source, Call) for source in sources):
            sent = sum(given_out.get(source.key, 0) for source in sources)
            if str(sent) != taken:
                yield f"{name} takes in {taken or 'no'} records, and its sources gave {sent}."
        elif taken and not all(isinstance(source, RuleTable) for source in sources):
            yield f"{name} takes in {taken} records that no step of the log gave out."
    if (last := int(lines[-1][1])) != len(product.results):
        yield f"The last step gives {last} results, and the output has {len(product.results)}."
