"""The statistics that results can hold. Each is declared once, and layout looks it up."""

import typing
from typing import Literal

import attrs

from maks._core.errors import MaksError

Format = Literal["count", "percent", "p", "data", "data+1", "data+2"]


@attrs.frozen
class Statistic:
    """A value of `stat` in the results. A plugin adds its own with the hook `maks_statistics`.

    `label` is English, and is translated. `method` goes into the log. `format` is one of:

    - "count": a whole number.
    - "percent": one decimal, with <0.1 and >99.9.
    - "p": four decimals, with <0.0001.
    - "data", "data+1", "data+2": the decimals of the collected values, or one or two more.
    """

    name: str
    label: str
    format: Format = "data+1"
    method: str = ""

    def __attrs_post_init__(self) -> None:
        formats = typing.get_args(Format)
        if self.format not in formats:
            raise MaksError(
                f'The statistic {self.name} has the format "{self.format}". '
                f"Use one of: {', '.join(formats)}."
            )


_QUARTILE = "By SAS definition 5."
_LIMIT = "Two-sided 100(1 - alpha)%, for the estimate that has the same keys."
_POISSON = "Exact two-sided 100(1 - alpha)% Poisson limit (Garwood)."

BUILT_IN_STATISTICS = (
    Statistic("denom", "N", "count", "The subjects of the population in the column."),
    Statistic("n", "n", "count", "Subjects, each counted once."),
    Statistic("nmiss", "Missing", "count", "Subjects without a value."),
    Statistic("ndiffer", "Other treatment", "count", "Subjects not treated as planned."),
    Statistic("events", "Events", "count", "Records; in a time-to-event analysis, first events."),
    Statistic("records", "Records", "count", "1 for each listed record."),
    Statistic("pct", "%", "percent", "100 n over the denominator that the footnote names."),
    Statistic("mean", "Mean", "data+1", "The arithmetic mean."),
    Statistic("gmean", "Geometric Mean", "data+1", "The exponential of the mean logarithm."),
    Statistic("sd", "SD", "data+2", "The standard deviation, with the divisor n - 1."),
    Statistic("se", "SE", "data+2", "The standard error."),
    Statistic("median", "Median", "data+1", "By SAS definition 5; of a time, by Kaplan-Meier."),
    Statistic("q1", "Q1", "data+1", _QUARTILE),
    Statistic("q3", "Q3", "data+1", _QUARTILE),
    Statistic("min", "Min", "data", "The lowest value."),
    Statistic("max", "Max", "data", "The highest value."),
    Statistic("sum", "Sum", "data", "The sum of the values."),
    Statistic("lcl", "Lower Limit", "data+1", _LIMIT),
    Statistic("ucl", "Upper Limit", "data+1", _LIMIT),
    Statistic("p", "p-value", "p", "Two-sided, by the test that the output names."),
    Statistic("chisq", "Chi-Square", "data+1", "The statistic of the test."),
    Statistic("df", "DF", "data+1", "The degrees of freedom of the test."),
    Statistic("rd", "Risk Difference", "data+1", "pct less that of the reference arm."),
    Statistic("years", "Subject-Years", "data+1", "Days under observation, over 365.25."),
    Statistic("years_at_risk", "Years at Risk", "data+1", "The same, up to the first event."),
    Statistic("rate", "Rate", "data+1", "100 n over years_at_risk."),
    Statistic("rate_lcl", "Lower Limit", "data+1", _POISSON),
    Statistic("rate_ucl", "Upper Limit", "data+1", _POISSON),
    Statistic("event_rate", "Event Rate", "data+1", "100 events over years."),
    Statistic("surv", "Survival", "data+1", "The Kaplan-Meier probability of no event."),
    Statistic("nrisk", "Number at risk", "count", "Subjects whose time is at least the day."),
    Statistic("censored", "Censored", "count", "Subjects whose time ends without an event."),
)
