"""Pooled studies: how they are put together, and what each decides for itself."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from maks._evidence.conformance.studies import table, temporary_study
from maks._evidence.validation.case import Case, Category, Refusal
from maks._evidence.validation.cases._cells import values_of
from maks._evidence.validation.cases.subjects import warned
from maks.steps._pooling import fill_variables, name_study, number_visits

Datasets = Mapping[str, str]

_DOSED = {"RFXSTDTC": "2020-03-01", "RFXENDTC": "2020-06-01"}
_FIRST = {
    "DM": """STUDYID | USUBJID | ARMCD | ARM     | AGE | SAFETY
             S1      | A1      | D     | Drug    | 40  | Y
             S1      | A2      | D     | Drug    | 50  | Y
             S1      | A3      | P     | Placebo | 60  | N""",
    "AE": """USUBJID | AEBODSYS | AEDECOD | AESEV  | AESTDTC
             A1      | SKIN     | RASH    | SEVERE | 2020-04-01""",
    # The flagged baseline is not the last value before the first dose.
    "VS": """USUBJID | VSTESTCD | VSSTRESN | VSSTRESU | VSBLFL | VISIT  | VISITNUM | VSDTC
             A1      | WEIGHT   | 70       | kg       | Y      | SCREEN | 1        | 2020-02-20
             A1      | WEIGHT   | 71       | kg       |        | DAY 1  | 2        | 2020-02-29
             A1      | WEIGHT   | 74       | kg       |        | WEEK 4 | 3        | 2020-03-29""",
}
_SECOND = {
    "DM": """STUDYID | USUBJID | ARMCD | ARM     | AGE
             S2      | B1      | D     | Drug    | 70
             S2      | B2      | P     | Placebo | 80""",
    "AE": """USUBJID | AESOC | AEDECOD | AESTDTC
             B1      | Skin  | Rash    | 2020-04-01
             B2      | Skin  | Acne    | 2020-04-01""",
    "VS": """USUBJID | VSTESTCD | VSORRES | VSORRESU | VISIT  | VISITNUM | VSDTC
             B1      | WEIGHT   | 80      | kg       | SCREEN | 1        | 2020-02-20
             B1      | WEIGHT   | 81      | kg       | DAY 1  | 2        | 2020-02-29
             B1      | WEIGHT   | 82      | kg       | WEEK 2 | 3        | 2020-03-15
             B1      | WEIGHT   | 83      | kg       | WEEK 4 | 4        | 2020-03-29""",
}
_RASH = "AEBODSYS=SKIN,AEDECOD=RASH"
_WEIGHT = "VSTESTCD=WEIGHT"


def _frames(datasets: Datasets) -> dict[str, pd.DataFrame]:
    frames = {name: table(text) for name, text in datasets.items() if text}
    return frames | {"DM": frames["DM"].assign(**_DOSED)}


def _case(
    name: str,
    category: Category,
    given: str,
    cells: Mapping[str, float | None] | Refusal,
    *,
    second: Datasets | None = None,
    settings: Mapping[str, str] | None = None,
    warns: str = "",
    **options: Any,
) -> Case:
    """`name` starts with the report's. A cell is a statistic and its keys: "n,ARMCD=D".

    `second` replaces datasets of the second study.
    """
    report = name.partition("-")[0]

    def actual() -> dict[str, float | None]:
        studies: Any = [_frames(_FIRST), _frames({**_SECOND, **(second or {})})]
        study = temporary_study(None, studies, settings or {})
        return values_of(warned(study, report, **options), cells)

    return Case(name, report, category, given, cells, actual, warns=warns)


def _changed(domain: str, old: str, new: str) -> Datasets:
    return {domain: _SECOND[domain].replace(old, new)}


def cases() -> list[Case]:
    return [*_step_cases(), *_subject_cases(), *_event_cases(), *_findings_cases()]


def _step_cases() -> list[Case]:
    records = table("USUBJID | STUDYID \n 1 | X \n 2 | X \n 3 | X")
    return [
        Case(
            "name_study-1", "name_study", "positive", "The records say X, and the study is S1",
            ["S1", "S1", "S1"], lambda: name_study(records, "S1")["STUDYID"],
        ),
        Case(
            "name_study-2", "name_study", "edge",
            "DM has S1 for the first subject, no STUDYID for the second, and lacks the third",
            ["S1", "folder", "folder"],
            lambda: name_study(
                records, "folder", table("USUBJID | STUDYID \n 1 | S1 \n 2 |")
            )["STUDYID"],
        ),
        Case(
            "fill_variables-1", "fill_variables", "positive", "One is copied, and one is constant",
            table("DSTERM | DSDECOD | DSCAT \n MOVED | MOVED | EVENT \n DIED | DIED | EVENT"),
            partial(
                fill_variables, table("DSTERM \n MOVED \n DIED"), {"DSDECOD": "DSTERM"},
                {"DSCAT": "EVENT"},
            ),
        ),
        Case(
            "number_visits-1", "number_visits", "edge",
            "Week 4, week 2, the baseline, and a visit that is not in the order",
            [2, 1, 0, None],
            lambda: number_visits(
                table("AVISIT | ABLFL \n WEEK 4 | \n WEEK 2 | \n BASELINE | Y \n OTHER |"),
                ["WEEK 2", "WEEK 4"],
            )["AVISITN"],
        ),
    ]  # fmt: skip


def _subject_cases() -> list[Case]:
    return [
        _case(
            "tbase-studies-as-columns", "positive", "Ages are 40, 50 and 60 in S1; 70 and 80 in S2",
            {"mean,STUDYID=S1,variable=AGE": 50, "mean,STUDYID=S2,variable=AGE": 75,
             "mean,variable=AGE": 60},
            vars="AGE", colvar="STUDYID",
        ),
        _case(
            "tbase-studies-as-rows", "positive", "The drug has two subjects of S1, and one of S2",
            {"n,ARMCD=D,variable=STUDYID,level=S1": 2, "n,ARMCD=D,variable=STUDYID,level=S2": 1},
            vars="STUDYID",
        ),
        _case(
            "tbase-studies-in-a-variable", "positive", "A var. names the phase of each study",
            {"denom,PHASE=II": 3, "denom,PHASE=III": 2}, vars="AGE", colvar="PHASE",
            settings={"var.PHASE": "case when STUDYID = 'S1' then 'II' else 'III' end"},
        ),
        _case(
            "tbase-studies-one-subject", "negative", "A1 is in the DM of both studies",
            Refusal("USUBJID A1 is in two studies"), second=_changed("DM", "B2", "A1"), vars="AGE",
        ),
        _case(
            "tbase-studies-one-code", "negative", "ARMCD D is another drug in S2",
            Refusal("stands for several arms"), second=_changed("DM", "Drug", "Other"), vars="AGE",
        ),
        _case(
            "tbase-studies-two-codes", "edge", "The drug is D in S1, and X in S2",
            {"denom,ARMCD=D": 2, "denom,ARMCD=X": 1}, second=_changed("DM", "| D ", "| X "),
            warns="has different codes", vars="AGE",
        ),
        _case(
            "tbase-studies-without-flag", "edge", "Only S1 has the flag SAFETY",
            {"denom": 2}, warns="S2 has no values of SAFETY", vars="AGE", pop="SAFETY",
        ),
        _case(
            "tbase-studies-named-in-population", "positive", "Two flagged in S1, and all of S2",
            {"denom": 4}, settings={"pop.SAF": "SAFETY = 'Y' or STUDYID = 'S2'"}, vars="AGE",
            pop="SAF",
        ),
    ]  # fmt: skip


def _event_cases() -> list[Case]:
    return [
        _case(
            "ae-studies", "positive", "S1 has RASH under AEBODSYS, and S2 Rash under AESOC",
            {"denom": 5, "n": 3, "denom,ARMCD=D": 3, "n,ARMCD=D": 2, "events": 3},
        ),
        _case(
            "ae-studies-under-arms", "positive", "On the drug: 1 of 2 in S1, and 1 of 1 in S2",
            {"pct,ARMCD=D,STUDYID=S1": 50, "pct,ARMCD=D,STUDYID=S2": 100}, colby="STUDYID",
        ),
        _case(
            "ae-studies-subset", "positive", "Only S1", {"denom": 3, "n": 1},
            subset="STUDYID = 'S1'",
        ),
        _case(
            "ae-studies-without-domain", "edge", "S2 has no AE", {"denom": 5, "n": 1},
            second={"AE": ""}, warns="S2 has no AE, so its 2 subject(s) count in N",
        ),
        _case(
            "ae-studies-without-variable", "edge", "S2 has no AESEV", {"denom": 5, "n": 1},
            where="AESEV = 'SEVERE'", warns="S2 has no values of AESEV",
        ),
        _case(
            "ae-studies-moved-term", "edge", "S2 has its rash in another organ class",
            {"n": 3, f"n,{_RASH}": 1}, second=_changed("AE", "Skin ", "Other"),
            warns="under different values of AEBODSYS",
        ),
        _case(
            "ae-studies-record-of-other", "negative", "The AE of S2 has a subject of S1",
            Refusal("USUBJID A2 is in two studies"), second=_changed("AE", "B2", "A2"),
        ),
    ]  # fmt: skip


def _findings_cases() -> list[Case]:
    week_2, week_4 = f"{_WEIGHT},AVISIT=WEEK 2", f"{_WEIGHT},AVISIT=WEEK 4"
    return [
        _case(
            "vs-studies", "positive",
            "S1 flags 70, and has 74 at visit 3, week 4. S2 flags nothing, and has 81 last before "
            "dosing and 83 at visit 4, week 4",
            {f"mean,{week_4},variable=CHG": 3, f"n,{week_4},variable=AVAL": 2,
             f"mean,{week_2},variable=AVAL": 82},
        ),
        _case(
            "tbase-studies-baseline", "positive", "The baselines are 70 in S1, and 81 in S2",
            {"mean,variable=WEIGHT": 75.5}, vars="VS.WEIGHT",
        ),
        _case(
            "tbase-studies-units", "negative", "S2 weighs in pounds",
            Refusal("WEIGHT has two units"), second=_changed("VS", "kg", "lb"), vars="VS.WEIGHT",
        ),
        _case(
            "tbase-studies-units-pooled", "edge", "S2 writes kilo for kg, with mixed_units = pool",
            {"mean,variable=WEIGHT": 75.5}, second=_changed("VS", "kg", "kilo"), vars="VS.WEIGHT",
            mixed_units="pool",
        ),
        _case(
            "vs-studies-imputed", "edge", "S1 has no week 2, so nothing is carried to it",
            {f"n,{week_2},variable=AVAL": 1}, impute="bocf",
        ),
        _case(
            "vs-studies-visit-number", "negative", "Visit 3 is week 4 in S1, and week 2 in S2",
            Refusal("number their visits differently"), visits="3",
        ),
        _case(
            "vs-studies-visit-7-days", "boundary", "Week 4 is day 29 in S1, and day 22 in S2",
            {f"n,{week_4},variable=AVAL": 2}, second=_changed("VS", "03-29", "03-22"),
        ),
        _case(
            "vs-studies-visit-8-days", "boundary", "Week 4 is day 29 in S1, and day 21 in S2",
            {f"n,{week_4},variable=AVAL": 2}, second=_changed("VS", "03-29", "03-21"),
            warns="not at the same time in the studies",
        ),
    ]  # fmt: skip
