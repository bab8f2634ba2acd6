"""Liver tests in multiples of the upper limit of normal, and Hy's law."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from maks.plugin import (
    Analysis,
    DataProblem,
    Findings,
    Footnote,
    Line,
    MaksError,
    MissingDataError,
    Numbers,
    Options,
    Page,
    Run,
    Split,
    Table,
    find_tests,
    option,
    report,
    step,
)
from maks.steps import count_levels
from maks_lb.ranges import range_limit, tests_in

LIVER_TESTS = ("ALT", "AST", "BILI", "ALP")

_PERCENT_OF_EVALUABLE = Footnote(
    "lb.percent_of_evaluable",
    "Percentages are of the evaluable subjects: those with the results and their ULN.",
)
_HYS_LAW = Footnote(
    "lb.hys_law", "[a] Potential Hy's law cases. ALP is that of the day of the raised ALT or AST."
)
ULN = Footnote("lb.uln", "ULN: upper limit of normal.")
_NO_ULN = Footnote(
    "lb.no_uln", "Results of {tests} without a ULN are left out (records: {n}).", "finding"
)
_OPEN_BOUND = Footnote(
    "lb.open_bound",
    "Results of {tests} with < or > that may or may not be raised are left out (records: {n}).",
    "finding",
)
_MAY_BE_HIGHER = Footnote(
    "lb.may_be_higher",
    "Results of {tests} with > may reach a higher multiple of the ULN than shown (records: {n}).",
    "finding",
)
_UNDATED = Footnote(
    "lb.undated",
    "Raised results without a study day are concurrent only within their visit (records: {n}).",
    "finding",
)


def bound_signs(lb: pd.DataFrame) -> pd.Series:
    """The sign, < or >, of each result that is only a bound; otherwise empty."""
    if "AVALBND" not in lb:
        return pd.Series("", lb.index, dtype="str")
    return lb["AVALBND"].str[:1].where(lb["AVAL"].isna(), "")


def _value_or_bound(lb: pd.DataFrame) -> pd.Series:
    if "AVALBND" not in lb:
        return lb["AVAL"]
    return lb["AVAL"].fillna(pd.to_numeric(lb["AVALBND"].str.lstrip("<>=").replace("", None)))


def _multiples(lb: pd.DataFrame) -> pd.Series:
    upper = range_limit(lb, "LBSTNRHI")
    # Rounding removes float noise: 3.3 / 1.1 is 3.
    return (_value_or_bound(lb) / upper.where(upper > 0)).round(10)


def _is_open_bound(lb: pd.DataFrame, raised: pd.Series) -> pd.Series:
    """Whether a bound allows values both below the multiple `raised` and from it on."""
    ratio, sign = _multiples(lb), bound_signs(lb)
    return ((sign == "<") & (ratio >= raised)) | ((sign == ">") & (ratio < raised))


def _review_multiples(_: pd.DataFrame, arguments: dict[str, Any]) -> Iterator[str]:
    lb = arguments["lb"]
    lost = lb[_value_or_bound(lb).notna() & _multiples(lb).isna()]
    if len(lost):
        message = (
            f"{len(lost)} liver result(s) have no upper limit of normal (LBSTNRHI), and are left "
            f"out: {tests_in(lost)}."
        )
        yield DataProblem(message, lost, _NO_ULN, tests=tests_in(lost), n=len(lost))
    raised = lb["LBTESTCD"].map(dict(arguments["tests"])).map(dict(arguments["raised"] or {}))
    lost = lb[_is_open_bound(lb, raised.astype("float64"))]
    if len(lost):
        message = (
            f"{len(lost)} liver result(s) are only a bound, which leaves open whether they are "
            f"raised, and are left out: {tests_in(lost)}."
        )
        tests = tests_in(lost)
        yield DataProblem(message, lost, _OPEN_BOUND, shown="AVALBND", tests=tests, n=len(lost))


@step(version=2, needs="LBTESTCD AVAL", review=_review_multiples)
def derive_uln_multiples(
    lb: pd.DataFrame, tests: Mapping[str, str], raised: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """Keep the results that have a ULN. Add the test's usual code (PARAMCD) and result / ULN.

    A result such as ">1000" counts as its number. It is left out unless it proves that the test is
    raised, or that it is not. `raised` has the lowest multiple of each test that counts as raised.

    Example: with a ULN of 40, and raised from 3, ">1000" is 25 and "<4" is 0.1. ">50" is left out.
    """
    lb = lb.assign(PARAMCD=lb["LBTESTCD"].map(dict(tests)).astype("str"), R2ULN=_multiples(lb))
    is_open = _is_open_bound(lb, lb["PARAMCD"].map(dict(raised or {})).astype("float64"))
    return lb[lb["R2ULN"].notna() & ~is_open].reset_index(drop=True)


def _review_peaks(_: pd.DataFrame, arguments: dict[str, Any]) -> Iterator[str]:
    lb = arguments["lb"]
    undated = lb[lb["ADY"].isna() & (lb["R2ULN"] >= min(arguments["at"], arguments["bili"]))]
    if len(undated):
        message = (
            f"{len(undated)} raised liver result(s) have no study day. They are concurrent only "
            "with results of the same visit."
        )
        yield DataProblem(message, undated, _UNDATED, n=len(undated))


@step(needs="PARAMCD R2ULN ADY {*by}", review=_review_peaks)
def derive_liver_peaks(
    lb: pd.DataFrame, by: Sequence[str], at: float, bili: float, alp: float, days: int
) -> pd.DataFrame:
    """A record for each `by` group: the peaks of ALT, AST, either (AT), BILI and ALP, and flags.

    ANYFL: AT and BILI reach their limits. WINFL: BILI does so from 0 to `days` days after AT.
    HYFL: also, ALP does not reach its limit on the day of that AT. Empty without AT or BILI.
    """
    keys = list(by)
    peaks = lb.groupby([*keys, "PARAMCD"], dropna=False)["R2ULN"].max().unstack()
    peaks = peaks.reindex(columns=["ALT", "AST", "BILI", "ALP"]).rename_axis(columns=None)
    peaks = peaks.astype("float64").reset_index()
    peaks["AT"] = peaks[["ALT", "AST"]].max(axis=1)
    times = lb[[*keys, "ADY"]].assign(WHEN=lb.get("VISIT", ""))

    def raised(tests: list[str], limit: float) -> pd.DataFrame:
        return times[lb["PARAMCD"].isin(tests) & (lb["R2ULN"] >= limit)]

    def followed(first: pd.DataFrame, then: pd.DataFrame, within: int) -> pd.Series:
        pairs = first.reset_index(names="ROW").merge(then, on=keys)
        gap = pairs["ADY_y"] - pairs["ADY_x"]
        same_visit = gap.isna() & (pairs["WHEN_x"] == pairs["WHEN_y"]) & (pairs["WHEN_x"] != "")
        rows = pairs["ROW"][gap.between(0, within) | same_visit]
        return pd.Series(first.index.isin(rows), first.index)

    injury = raised(["ALT", "AST"], at)
    jaundice = injury[followed(injury, raised(["BILI"], bili), days)]
    cases = jaundice[~followed(jaundice, raised(["ALP"], alp), 0)]
    flags = {"ANYFL": (peaks["AT"] >= at) & (peaks["BILI"] >= bili)}
    for name, found in (("WINFL", jaundice), ("HYFL", cases)):
        marked = peaks[keys].merge(found[keys].drop_duplicates(), how="left", indicator=True)
        flags[name] = marked["_merge"] == "both"
    known = peaks["AT"].notna() & peaks["BILI"].notna()
    for name, met in flags.items():
        peaks[name] = met.map({True: "Y", False: "N"}).astype("str").where(known, "")
    return peaks


@step()
def flag_multiples(peaks: pd.DataFrame, limits: Mapping[str, tuple[str, float]]) -> pd.DataFrame:
    """Add a flag for each peak and multiple: Y if it is reached, empty without a result."""
    for name, (test, multiple) in limits.items():
        reached = (peaks[test] >= multiple).map({True: "Y", False: "N"}).astype("str")
        peaks = peaks.assign(**{name: reached.where(peaks[test].notna(), "")})
    return peaks


class HyOptions(Options):
    hy_at: float = option(3.0, "Hy's law: the multiple of the ULN for ALT or AST.")
    hy_bili: float = option(2.0, "Hy's law: the multiple of the ULN for total bilirubin.")
    days: int = option(30, "Bilirubin is concurrent up to this many days after ALT or AST.")


def _warn_of_higher_multiples(run: Run, lb: pd.DataFrame, highest: Mapping[str, float]) -> None:
    """With a ULN of 40, ">200" counts for 5 × ULN. But it may be 10 × ULN too."""
    highest_multiple = lb["PARAMCD"].map(dict(highest)).astype("float64")
    records = lb[(bound_signs(lb) == ">") & (lb["R2ULN"] < highest_multiple)]
    if len(records):
        message = (
            f"{len(records)} liver result(s) are only a bound, and may reach a higher multiple of "
            f"the ULN than they count for: {tests_in(records)}."
        )
        tests, n = tests_in(records), len(records)
        run.warn(DataProblem(message, records, _MAY_BE_HIGHER, shown="AVALBND", tests=tests, n=n))


def liver_peaks(
    run: Run,
    options: HyOptions,
    alp: float = 2.0,
    shown: Mapping[str, Sequence[float]] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The liver results after the first dose, and each subject's peaks.

    `shown` has the further multiples of each test that the output counts.
    """
    if min(options.hy_at, options.hy_bili, alp) <= 0 or options.days < 0:
        raise MaksError("The multiples for Hy's law must be above 0, and days must be 0 or more.")
    tests = find_tests(run, "LB", LIVER_TESTS)
    if not tests:
        raise MissingDataError("LB has no liver test: no ALT, AST, BILI or ALP in LBTESTCD.")
    if absent := [test for test in LIVER_TESTS if test not in tests.values()]:
        run.warn(f"LB has no test {', '.join(absent)}, so no subject is evaluable for it.")
    findings = Findings(run, "LB", list(tests), optional="LBSTNRHI LBSCAT LBTEST", bounds=True)
    if "LBSTNRHI" not in findings.records:
        raise MissingDataError("LB has no variable LBSTNRHI, the upper limit of normal.")
    records = run.select(findings.flag_blood(findings.after_dose()), "BLOODFL = 'Y'")
    for_hys_law = {"ALT": options.hy_at, "AST": options.hy_at, "BILI": options.hy_bili, "ALP": alp}
    multiples = {test: [own, *(shown or {}).get(test, ())] for test, own in for_hys_law.items()}
    lowest = {test: min(own) for test, own in multiples.items()}
    records = run.step(derive_uln_multiples, records, tests, lowest)
    _warn_of_higher_multiples(run, records, {test: max(own) for test, own in multiples.items()})
    limits = (options.hy_at, options.hy_bili, alp, options.days)
    return records, run.step(derive_liver_peaks, records, run.by("USUBJID"), *limits)


class LiverOptions(HyOptions):
    hy_alp: float = option(2.0, "Hy's law: the multiple of the ULN that ALP must stay below.")
    at: Numbers = option((3, 5, 10, 20), "The multiples of the ULN for ALT and AST.")
    bili: Numbers = option((1.5, 2, 3), "The multiples of the ULN for total bilirubin.")
    alp: Numbers = option((1.5, 2, 3), "The multiples of the ULN for ALP.")


@report(
    kind="table",
    title="Subjects with Raised Liver Tests",
    pop="TREATED",
    needs="LB",
    examples=[{"at": "2 3 5", "bili": "2", "alp": "2", "days": 0, "total": False}],
)
def lb_liver(run: Run, options: LiverOptions) -> Analysis:
    """Subjects whose liver tests reach multiples of the ULN, and potential Hy's law cases.

    Every blood result after the first dose counts, divided by its own LBSTNRHI. Limits are
    inclusive, as in the FDA's screening for liver injury. ALT or AST with bilirubin is counted
    three ways: the peaks at any time (ANYFL); bilirubin on the day of the ALT or AST or up to
    `days` later (WINFL); and also no raised ALP on the day of that ALT or AST (HYFL), where a
    missing ALP excludes nobody. A result such as ">1000" counts for the multiples that it
    certainly reaches.

    Results: `variable` is one of those flags, or a test and multiple such as ALT>=3, with AT for
    either of ALT and AST. At `level` Y: n, and pct of the evaluable subjects, who are the n
    without a level. For the three flags these have both a bilirubin and an ALT or AST.
    """
    multiples = dict.fromkeys(["ALT", "AST", "AT"], options.at)
    multiples |= {"BILI": options.bili, "ALP": options.alp}
    records, peaks = liver_peaks(run, options, options.hy_alp, multiples)
    limits = {f"{t}>={m:g}": (t, m) for t, values in multiples.items() for m in sorted(values)}
    peaks = run.step(flag_multiples, peaks, limits)
    combined = {
        "ANYFL": run.say("At any time"),
        "WINFL": run.say("Bilirubin within {days} days after", days=options.days)
        if options.days
        else run.say("On the same day"),
        "HYFL": run.say("And without ALP ≥{alp} × ULN [a]", alp=options.hy_alp),
    }
    levels = {name: ["Y"] for name in [*limits, *combined]}
    counts = run.step(count_levels, peaks, run.denominators, list(levels), (), levels, "observed")
    run.footnote(_PERCENT_OF_EVALUABLE)
    run.footnote(_HYS_LAW)
    run.footnote(ULN)

    def lines(page: Page) -> Iterator[Line]:
        for test in multiples:
            yield Line(run.say("ALT or AST") if test == "AT" else run.label(test, "LB"), block=True)
            for name, (own, multiple) in limits.items():
                if own == test:
                    label = run.say("≥{multiple} × ULN", multiple=multiple)
                    yield Line(label, "{n}", {"variable": name}, 1)
        both = run.say(
            "ALT or AST ≥{at} × ULN and bilirubin ≥{bili} × ULN",
            at=options.hy_at,
            bili=options.hy_bili,
        )
        yield Line(both, block=True)
        yield from (Line(label, "{n}", {"variable": name}, 1) for name, label in combined.items())

    def layout(page: Page) -> Table:
        splits = [Split(run.say("Evaluable")), Split("n (%)", {"level": "Y"}, "{n} ({pct})")]
        return page.table(run.say("Test / Limit"), lines(page), splits)

    return Analysis([counts], records, layout, peaks)
