"""Cases of the reports on subjects: demographics, disposition, criteria, deviations, listings."""

import functools
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from maks._core.errors import MaksWarning
from maks._evidence.conformance.studies import result, tiny_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._host.output import Output
from maks._host.study import Study

DM = """
USUBJID | SUBJID | ARMCD | AGE  | SEX | COUNTRY | SITEID | RFXSTDTC   | DTHFL
A1      | S1     | A     | 64.9 | F   | DEU     | X10    | 2020-03-15 | Y
A2      | S2     | A     | 65   | M   | DEU     | X2     | 2020-03-15 |
A3      | S3     | A     |      | F   | USA     | X3     |            |
B1      | S4     | B     | 75   | M   |         | X4     | 2020-03-15 |
Z1      | S5     |       | 30   | F   | DEU     | X2     |            |
"""
STUDY = {
    "dm": DM,
    "suppdm": """
        USUBJID | QNAM  | QVAL
        A1      | PPROT | Y
        A2      | PPROT | N
        Z1      | PPROT | Y""",
    "sc": """
        USUBJID | SCTESTCD | SCSTRESC
        A1      | EDUYRNUM | 9
        A2      | EDUYRNUM | 12
        A1      | EYECOLOR | BLUE""",
    "ds": """
        USUBJID | DSCAT              | DSSCAT    | DSDECOD         | DSSTDTC
        A1      | PROTOCOL MILESTONE |           | RANDOMIZED      | 2020-03-14
        A1      | DISPOSITION EVENT  | TREATMENT | ADVERSE EVENT   | 2020-04-01
        A1      | DISPOSITION EVENT  | STUDY     | STUDY COMPLETED | 2020-07-01
        A1      | OTHER EVENT        | STUDY     | UNBLINDED       | 2020-08-01
        A2      | DISPOSITION EVENT  | STUDY     | NOT COMPLETED   | 2020-05-01
        B1      | DISPOSITION EVENT  | TREATMENT | COMPLETED       | 2020-06-15
        Z1      | DISPOSITION EVENT  | STUDY     | SCREEN FAILURE  | 2020-03-01""",
    "ie": """
        USUBJID | IECAT     | IETESTCD | IESTRESC
        Z1      | INCLUSION | IN1      | N
        Z1      | EXCLUSION | EX1      | Y
        A1      | EXCLUSION | EX1      | Y""",
    "dv": """
        USUBJID | DVCAT | DVDECOD | DVSTDTC    | DVTERM
        A1      | MAJOR | DOSING  | 2020-05-01 | Second
        A1      | MAJOR | DOSING  | 2020-04    | Unplanned first
        A2      | MINOR | VISIT   | 2020-01-01 | Before the first dose
        Z1      | MAJOR | CONSENT | 2020-01-01 | Not assigned""",
    "vs": """
        USUBJID | VSTESTCD | VSSTRESN | VSSTRESU | VSBLFL | VISIT    | VSDTC
        A1      | WEIGHT   | 80       | kg       | Y      | BASELINE | 2020-03-15
        A1      | WEIGHT   | 100      | kg       |        | WEEK 4   | 2020-04-12
        A1      | HEIGHT   | 200      | cm       | Y      | BASELINE | 2020-03-15""",
}
Maker = Callable[[], Output]


def warned(study: Study, report: str, **options: Any) -> Output:
    """An output, with its warnings raised so that the case is judged by them too."""
    return _raising_warnings(study.report(report, "1", **options))


def _raising_warnings(output: Output) -> Output:
    for message in output.warnings:
        warnings.warn(message, MaksWarning, stacklevel=3)
    return output


def _output(report: str, data: Mapping[str, str] = STUDY, **options: Any) -> Maker:
    """The output is made once, and warns each time that it is asked for."""

    @functools.cache
    def make() -> Output:
        settings = {"pop.OLD": "AGE >= 65"} if report == "dm_populations" else {}
        return tiny_study(None, settings, **data).report(report, "1", **options)

    return lambda: _raising_warnings(make())


def _counts(output: Maker, key: str, values: str, stat: str = "n", **keys: str) -> Any:
    return lambda: [result(output(), stat, **keys, **{key: v}) for v in values.split("|")]


def _listed(output: Maker, name: str) -> Any:
    return lambda: list(output().results.query("stat == 'records'")[name])


def _ds(records: str, **options: Any) -> Maker:
    return _output("ds", {"ds": records}, **options)


Spec = tuple[str, Category, str, Any, Callable[[], Any]] | tuple[str, Category, str, Any, Any, str]


def _demographics() -> list[Spec]:
    dm, populations, sites, sc = map(_output, ("dm", "dm_populations", "dm_sites", "sc"))
    groups = _counts(dm, "level", "<65|65-<75|>=75|_MISSING_", variable="AGEGRP")
    flags = _counts(populations, "variable", "ASSIGNED|TREATED|PPROT|OLD|DTHFL", level="Y")
    empty = _counts(_output("dm", age_groups=90), "level", "<90|>=90", variable="AGEGRP")
    return [
        ("dm", "boundary", "Ages 64.9, 65, 75 and missing; cuts at 65 and 75", [1] * 4, groups),
        ("dm", "edge", "Nobody reaches the cut at 90", [3, 0], empty),
        ("dm", "negative", "Falling cuts", Refusal("rising"), _output("dm", age_groups="75 65")),
        (
            "dm_populations",
            "positive",
            "4 assigned, 3 dosed, 1 of them flagged, 2 aged 65 or more; DTHFL is no population",
            [4, 3, 1, 2, None],
            flags,
        ),
        (
            "dm_populations",
            "edge",
            "A flag is Y, N and absent in arm A, and absent in B: percentages",
            [100 / 3, 0],
            _counts(populations, "ARMCD", "A|B", "pct", variable="PPROT", level="Y"),
        ),
        (
            "dm_sites",
            "edge",
            "2 assigned subjects and a screen failure in DEU, 1 in USA, 1 with no country",
            [2, 1, 1],
            _counts(sites, "COUNTRY", "DEU|USA|_MISSING_"),
        ),
        (
            "dm_sites",
            "positive",
            "A site has 1 of arm A's 3 subjects, and none of B's: percentages",
            [100 / 3, 0],
            _counts(sites, "ARMCD", "A|B", "pct", COUNTRY="DEU", SITEID="X2"),
        ),
        (
            "sc",
            "positive",
            "Results 9 and 12 in arm A and none in B: means",
            [10.5, None],
            _counts(sc, "ARMCD", "A|B", "mean", variable="EDUYRNUM"),
        ),
        (
            "sc",
            "edge",
            "1 of 4 subjects has a record: percentages",
            [25, 75],
            _counts(sc, "level", "BLUE|_MISSING_", "pct", variable="EYECOLOR"),
        ),
    ]


def _disposition() -> list[Spec]:
    ds, consort = _output("ds"), _output("ds_consort", total=False)
    statuses = "COMPLETED|DISCONTINUED|NO RECORD"
    twice = "USUBJID|DSCAT|DSDECOD|DSSTDTC\nA1|{0}|DEATH|2020-06-01\nA1|{0}|COMPLETED|2020-05-01"
    epochs = "USUBJID|DSCAT|DSDECOD|EPOCH\nA1|{0}|COMPLETED|FOLLOW-UP\n{1}|{0}|COMPLETED|TREATMENT"
    event, bare = "DISPOSITION EVENT", "USUBJID|DSDECOD\nA1|RANDOMIZED\nA2|ENDE\nB1|DEATH"
    only_in_dm = "1 death(s) are not recorded in DS. See A1."
    filtered = _output("ds", where="DSDECOD ne 'NOT COMPLETED'")
    return [
        (
            "ds",
            "positive",
            "STUDY COMPLETED with a later other event, NOT COMPLETED, and 2 without an event",
            [1, 1, 2],
            _counts(ds, "level", statuses, DSSCAT="STUDY", variable="STATUS"),
            only_in_dm,
        ),
        (
            "ds",
            "edge",
            "The same, and where removes the discontinuation: it does not become 'no record'",
            [1, 0, 2],
            _counts(filtered, "level", statuses, DSSCAT="STUDY", variable="STATUS"),
            only_in_dm,
        ),
        (
            "ds",
            "tie-break",
            "Completed in May and died in June",
            [1, None],
            _counts(_ds(twice.format(event)), "DSDECOD", "DEATH|COMPLETED"),
            "the latest counts",
        ),
        (
            "ds",
            "edge",
            "Two subjects with one event each, in different epochs: one block",
            [2],
            _counts(_ds(epochs.format(event, "A2")), "DSDECOD", "COMPLETED"),
        ),
        (
            "ds",
            "edge",
            "One subject with an event in each of two epochs: two blocks",
            [1, 1],
            _counts(
                _ds(epochs.format(event, "A1")), "EPOCH", "TREATMENT|FOLLOW-UP", DSDECOD="COMPLETED"
            ),
        ),
        (
            "ds",
            "edge",
            "No DSCAT; of 4 subjects RANDOMIZED, ENDE (named as completion) and DEATH",
            [1, 1, 2],
            _counts(_ds(bare, completed="Ende"), "level", statuses, variable="STATUS"),
            "No DSCAT",
        ),
        (
            "ds_consort",
            "positive",
            "5 screened, 4 assigned, 1 not; no total column",
            [5, 4, 1],
            _counts(consort, "ASSIGNED", "_ALL_|Y|N"),
            only_in_dm,
        ),
        (
            "ds_consort",
            "edge",
            "1 of arm A's 3 subjects has no first dose",
            [2, 1],
            _counts(consort, "level", "Y|N", ARMCD="A", ASSIGNED="Y", variable="TREATED"),
            only_in_dm,
        ),
    ]


def _criteria_and_deviations() -> list[Spec]:
    answered = {"ie": "USUBJID|IECAT|IETESTCD|IEORRES\nA1|INCLUSION|I|Y\nA2|INCLUSION|I|N"}
    uncoded = {"dv": "USUBJID|DVDECOD\nA1|\nA2|DOSING"}
    dv = _output("dv")
    return [
        (
            "ie",
            "positive",
            "A screen failure with a blank arm fails two criteria, a subject of A one",
            [1, 1, 0, 2],
            _counts(_output("ie"), "ARMCD", "_MISSING_|A|B|_ALL_"),
        ),
        (
            "ie",
            "edge",
            "An inclusion criterion is answered Y by one subject and N by another",
            [1],
            _counts(_output("ie", answered), "IECAT", "INCLUSION"),
            "are not counted",
        ),
        (
            "dv",
            "positive",
            "Two major deviations of one subject, one of a screen failure: subjects, records",
            [1, 2],
            lambda: [result(dv(), stat, DVCAT="MAJOR") for stat in ("n", "events")],
        ),
        (
            "dv",
            "edge",
            "One subject's only deviation is uncoded, and another's is coded",
            [2, 1],
            _counts(_output("dv", uncoded), "DVDECOD", "_ALL_|_MISSING_"),
            "uncoded",
        ),
    ]


def _listings() -> list[Spec]:
    def listed(report: str, given: str, name: str, values: str, **options: Any) -> Spec:
        actual = _listed(_output(report, **options), name)
        return (report, "edge" if options else "positive", given, values.split("|"), actual)

    nothing = "_MISSING_"
    return [
        listed("dm_listing", "4 subjects and a screen failure", "USUBJID", "A1|A2|A3|B1"),
        listed("dm_listing", "Sorted by sex within arm", "USUBJID", "A1|A3|A2|B1", sort="SEX"),
        listed("lbase", "80 kg at baseline and 200 cm", "BMI", "20" + f"|{nothing}" * 3),
        listed(
            "lbase", "Baseline 80, later 100", "WEIGHT", "80", vars="WEIGHT", subset="SUBJID = 'S1'"
        ),
        listed("ds_listing", "Every category is listed", "USUBJID", "A1|A1|A1|A1|A2|B1"),
        listed(
            "ds_listing",
            "One subject's records, by date",
            "DSDECOD",
            "RANDOMIZED|ADVERSE EVENT|STUDY COMPLETED|UNBLINDED",
            subset="USUBJID = 'A1'",
        ),
        listed("ie_listing", "Screen failures are listed", "USUBJID", "Z1|Z1|A1"),
        listed("ie_listing", "Assigned subjects only", "IETESTCD", "EX1", pop="ASSIGNED"),
        listed("dv_listing", "By subject and date", "DVSTDTC", "2020-04|2020-05-01|2020-01-01"),
        listed("dv_listing", "With a subject's variable", "SEX", "F|F|M", vars="DVTERM SEX"),
        listed("listing", "Sorted as numbers", "VSSTRESN", "80|100|200", **_BY_RESULT),
        listed("listing", "Usual variables", "VSTESTCD", "HEIGHT|WEIGHT|WEIGHT", domain="VS"),
        listed(
            "profile", "The first subject", "variable", "DM|SC|SC|IE|DS|DS|DS|DS|DV|DV|VS|VS|VS"
        ),
        listed("profile", "By SUBJID", "variable", "DM|DS", subject="S4"),
        ("profile", "negative", "No such subject", Refusal("S9"), _output("profile", subject="S9")),
    ]


_BY_RESULT = {"vars": "VSTESTCD VSSTRESN", "sort": "VSSTRESN"}


def cases() -> list[Case]:
    specs = [*_demographics(), *_disposition(), *_criteria_and_deviations(), *_listings()]
    return [Case(f"SUBJ-{number:02}", *spec) for number, spec in enumerate(specs, start=1)]
