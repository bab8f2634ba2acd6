"""The study drug, one tablet a day: EX and DA."""

from itertools import groupby
from typing import NamedTuple

import pandas as pd

from maks._tools.demo.design import DAILY_MG, DRUG
from maks._tools.demo.records import Records, findings, measured, not_done
from maks._tools.demo.subject import Period, Subject, Visit

_BOTTLE_TABLETS = 105


def datasets(subjects: list[Subject]) -> dict[str, pd.DataFrame]:
    dosed = [subject for subject in subjects if subject.dosed]
    return {"EX": _exposure(dosed), "DA": _accountability(dosed)}


class Bottle(NamedTuple):
    period: Period
    dispensed: Visit
    served: range
    """The days for which it held the tablets."""


def _bottles(subject: Subject) -> list[Bottle]:
    bottles = []
    for period in subject.periods:
        days = subject.dosing_days(period)
        visits = [v for v in subject.visits if "DA" in v.assessments and v.day in days[:-1]]
        stops = [*(visit.day for visit in visits[1:]), days.stop]
        for visit, stop in zip(visits, stops, strict=True):
            bottles.append(Bottle(period, visit, range(visit.day, stop)))
    return bottles


def _exposure(subjects: list[Subject]) -> pd.DataFrame:
    ex = Records(
        "EX",
        "DOMAIN USUBJID --SEQ --TRT --DOSE --DOSU --DOSFRM --DOSFRQ --ROUTE --ADJ EPOCH "
        "--STDTC --ENDTC --STDY --ENDY",
    )
    for subject in subjects:
        for period, _, served in _bottles(subject):
            full_dose = DAILY_MG[subject.treatment(period)]
            for share, run in groupby(served, subject.dose_share):
                if not share:
                    continue
                days = list(run)
                time = subject.design.first_dose_time if days[0] == period.first_dose else ""
                ex.add(
                    subject,
                    TRT=DRUG.upper() if full_dose else "PLACEBO",
                    DOSE=full_dose * share,
                    DOSU="mg",
                    DOSFRM="TABLET",
                    DOSFRQ="QD",
                    ROUTE="ORAL",
                    ADJ="ADVERSE EVENT" if days[0] in subject.reduction[:1] else "",
                    STDTC=subject.date(days[0]) + time,
                    ENDTC=subject.date(days[-1]),
                )
    return ex.frame()


def _accountability(subjects: list[Subject]) -> pd.DataFrame:
    da = findings("DA", "--REFID --ORRES --ORRESU --STRESC --STRESN --STRESU --STAT --REASND")
    for subject in subjects:
        for number, (period, visit, served) in enumerate(_bottles(subject), 1):
            bottle = f"{subject.subjid}-{number}"
            da.add(
                subject,
                visit,
                TESTCD="DISPAMT",
                TEST="Dispensed Amount",
                REFID=bottle,
                EPOCH=period.epoch,
                DTC=subject.date(visit.day),
                **measured(_BOTTLE_TABLETS, 0, "TABLET"),
            )
            due = min(served.stop, subject.dosing_days(period)[-1])
            return_visit = next((later for later in subject.visits if later.day >= due), None)
            dosing_days = [day for day in served if subject.dose_share(day) > 0]
            taken = round(len(dosing_days) * subject.adherence)
            count = measured(_BOTTLE_TABLETS - taken, 0, "TABLET")
            da.add(
                subject,
                return_visit,
                TESTCD="RETAMT",
                TEST="Returned Amount",
                REFID=bottle,
                DTC=subject.date(return_visit.day if return_visit else subject.last_day),
                **(count if return_visit else not_done("Bottle not returned")),
            )
    return da.frame()
