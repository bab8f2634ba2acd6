"""The study drug, one tablet a day: EX and DA."""

from itertools import groupby

import pandas as pd

from maks._tools.demo import protocol
from maks._tools.demo.records import Records, findings, measured, not_done
from maks._tools.demo.subject import Subject, Visit

_BOTTLE_TABLETS = 105
_DISPENSING_VISITS = ("BASELINE", "WEEK 12")


def datasets(subjects: list[Subject]) -> dict[str, pd.DataFrame]:
    dosed = [subject for subject in subjects if subject.dosed]
    return {"EX": _exposure(dosed), "DA": _accountability(dosed)}


def _bottles(subject: Subject) -> list[tuple[Visit, range]]:
    """Each bottle's dispensing visit, and the days that it served."""
    visits = [
        visit
        for visit in subject.visits
        if visit.name in _DISPENSING_VISITS and visit.day < subject.last_dose
    ]
    stops = [*(visit.day for visit in visits[1:]), subject.last_dose + 1]
    return [(visit, range(visit.day, stop)) for visit, stop in zip(visits, stops, strict=True)]


def _exposure(subjects: list[Subject]) -> pd.DataFrame:
    ex = Records(
        "EX",
        "DOMAIN USUBJID --SEQ --TRT --DOSE --DOSU --DOSFRM --DOSFRQ --ROUTE --ADJ EPOCH "
        "--STDTC --ENDTC --STDY --ENDY",
    )
    for subject in subjects:
        full_dose = protocol.DAILY_MG[subject.actual_arm]
        for _, served in _bottles(subject):
            for share, run in groupby(served, subject.dose_share):
                if not share:
                    continue
                days = list(run)
                ex.add(
                    subject,
                    TRT=protocol.DRUG.upper() if full_dose else "PLACEBO",
                    DOSE=full_dose * share,
                    DOSU="mg",
                    DOSFRM="TABLET",
                    DOSFRQ="QD",
                    ROUTE="ORAL",
                    ADJ="ADVERSE EVENT" if days[0] == subject.reduced_from else "",
                    STDTC=subject.date(days[0]),
                    ENDTC=subject.date(days[-1]),
                )
    return ex.frame()


def _accountability(subjects: list[Subject]) -> pd.DataFrame:
    da = findings("DA", "--REFID --ORRES --ORRESU --STRESC --STRESN --STRESU --STAT --REASND")
    for subject in subjects:
        for number, (visit, served) in enumerate(_bottles(subject), 1):
            bottle = f"{subject.subjid}-{number}"
            da.add(
                subject,
                visit,
                TESTCD="DISPAMT",
                TEST="Dispensed Amount",
                REFID=bottle,
                DTC=subject.date(visit.day),
                **measured(_BOTTLE_TABLETS, 0, "TABLET"),
            )
            due = min(served.stop, subject.last_dose)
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
