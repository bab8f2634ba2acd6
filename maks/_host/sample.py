"""What a plugin tells the host about the data that its reports need."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import attrs
import pandas as pd

from maks._core.errors import MaksError


@attrs.frozen(eq=False)
class Sample:
    """Sample data of one domain, for shells, examples and `check_report`.

    A plugin gives them with the hook `maks_sample_data`. For a domain that the demo study lacks,
    give `records`. The other fields only steer the stand-in data that a shell makes from the VAT.
    """

    domain: str
    records: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    """From DM, with USUBJID, ARMCD and RFXSTDTC, to the domain's records for those subjects."""
    values: Mapping[str, Sequence[Any]] = attrs.field(factory=dict)
    """The values of a variable, where the STUDYVAT lists none."""
    classes: Sequence[str] = ()
    """The variables that group the terms, beside --BODSYS and its like."""
    start_days: Sequence[int] = (23,)
    """The study days on which events and interventions begin."""
    once: bool = False
    """A subject has one record, or one of each test, and not several."""


def merged(samples: Sequence[Sample], domain: str) -> Sample:
    """The last sample of a domain, with the values and records of earlier ones that it lacks."""
    own = [sample for sample in samples if sample.domain.upper() == domain]
    if not own:
        return Sample(domain)
    values = {name: listed for sample in own for name, listed in sample.values.items()}
    records = next((sample.records for sample in reversed(own) if sample.records), None)
    return attrs.evolve(own[-1], values=values, records=records)


def sample_records(
    samples: Sequence[Sample], dm: pd.DataFrame, skip: Collection[str]
) -> dict[str, pd.DataFrame]:
    """The plugins' records for the subjects of DM, in all domains but those to skip."""
    frames = {}
    for domain in dict.fromkeys(sample.domain.upper() for sample in samples):
        make = merged(samples, domain).records
        if make and domain not in skip:
            frames[domain] = make(dm.copy())
            if not isinstance(frames[domain], pd.DataFrame):
                raise MaksError(f"The records of the Sample of {domain} must return a DataFrame.")
    return frames
