"""The names that a domain gives its variables. No other module builds a `--` name."""

from maks.steps._series_keys import LESIONS, THINGS_MEASURED, WAYS_OF_MEASURING

_RESULTS = ("STRESC", "STRESN", "ORRES")
_WORDED_NUMBERS = ("STRESC", "ORRES", "ORNRLO", "ORNRHI", "AVALC")
_CODED_TERMS = ("DECOD", "BODSYS", "SOC", "HLGT", "HLT", "LLT", "CLAS")
# The variables of findings that say when a result was obtained, and what it was.
_TIMES_OF_ANY_DOMAIN = ("VISIT", "VISITNUM", "VISITDY", "EPOCH", "TAETORD")
_TIMES = ("TPTNUM", "ELTM", "BLFL", "LOBXFL", "SEQ", "LNKGRP")
_RANGES = ("STNRLO", "STNRHI", "STNRC", "ORNRLO", "ORNRHI", "NRIND")
_JUDGEMENTS = ("STAT", "REASND", "RESCAT", "TOX", "TOXGR", "SEV", "CLSIG")
# These are recorded only where they apply, or else other variables give the same fact.
_OPTIONAL = (
    *("SEQ", "STAT", "REASND", "OCCUR", "PRESP", "DY", "STDY", "ENDY", "DTC", "TPTNUM", "REPNUM"),
    *("BLFL", "LOBXFL", "ORRES", "ORRESU", "ORNRLO", "ORNRHI", "DOSTOT", "DTHDTC", "TERM", "TEST"),
)
_OPTIONAL_IN_ANY_DOMAIN = ("VISITNUM", "VISITDY", "EPOCH", "RFXSTDTC", "RFXENDTC", "ARMNRS")


class DomainNames:
    """The name of each variable of a domain, by what it holds: for LB, `test` is LBTESTCD.

    The study need not have the variable.
    """

    def __init__(self, domain: str) -> None:
        self.domain = domain
        self.sequence = domain + "SEQ"
        self.category = domain + "CAT"
        self.subcategory = domain + "SCAT"
        self.status = domain + "STAT"

        # Findings: what was measured
        self.test = domain + "TESTCD"
        self.all_tests = domain + "ALL"  # No variable, but the test code of a panel not done.
        self.test_name = domain + "TEST"
        self.specimen = domain + "SPEC"
        self.position = domain + "POS"

        # Findings: by whom, and in what state
        self.evaluator = domain + "EVAL"
        self.evaluator_id = domain + "EVALID"
        self.laboratory = domain + "NAM"
        self.fasting = domain + "FAST"

        # Findings: when
        self.date = domain + "DTC"
        self.day = domain + "DY"
        self.time_point = domain + "TPT"
        self.time_point_number = domain + "TPTNUM"
        self.repetition = domain + "REPNUM"
        self.baseline_flag = domain + "BLFL"
        self.last_before_dose_flag = domain + "LOBXFL"

        # Findings: the result in the standard unit, and as collected
        self.numeric_result = domain + "STRESN"
        self.text_result = domain + "STRESC"
        self.unit = domain + "STRESU"
        self.lower_limit = domain + "STNRLO"
        self.upper_limit = domain + "STNRHI"
        self.range_indicator = domain + "NRIND"
        self.collected_result = domain + "ORRES"
        self.collected_unit = domain + "ORRESU"
        self.collected_lower_limit = domain + "ORNRLO"
        self.collected_upper_limit = domain + "ORNRHI"

        # Events and interventions: what
        self.term = domain + "TERM"
        self.treatment = domain + "TRT"
        self.frequency = domain + "DOSFRQ"
        self.coded_term = domain + "DECOD"
        self.body_system = domain + "BODSYS"
        self.organ_class = domain + "SOC"
        self.drug_class = domain + "CLAS"
        self.severity = domain + "SEV"
        self.grade = domain + "TOXGR"
        self.occurred = domain + "OCCUR"
        self.prespecified = domain + "PRESP"
        self.outcome = domain + "OUT"
        self.results_in_death = domain + "SDTH"
        self.death_date = domain + "DTHDTC"

        # Events and interventions: when
        self.start = domain + "STDTC"
        self.end = domain + "ENDTC"
        self.start_day = domain + "STDY"
        self.end_day = domain + "ENDY"
        self.start_relative = domain + "STRF"
        self.start_relative_to_point = domain + "STRTPT"
        self.start_point = domain + "STTPT"
        self.end_relative = domain + "ENRF"
        self.end_relative_to_point = domain + "ENRTPT"
        self.end_point = domain + "ENTPT"
        self.relative_timing = (
            self.start_relative,
            self.start_relative_to_point,
            self.start_point,
            self.end_relative,
            self.end_relative_to_point,
            self.end_point,
        )

    def other_organ_class(self, name: str) -> str:
        """--BODSYS and --SOC stand in for each other."""
        return self.organ_class if name == self.body_system else self.body_system

    @property
    def things_measured(self) -> list[str]:
        """The variables that tell different things apart under one test code."""
        lesion = [name for name in LESIONS if name[:2] == self.domain]
        return [self.domain + ending for ending in THINGS_MEASURED] + lesion

    @property
    def series_variables(self) -> list[str]:
        """All the variables that can tell one series of findings from another."""
        others = [self.time_point, self.evaluator, self.evaluator_id]
        ways = [self.domain + ending for ending in WAYS_OF_MEASURING]
        return [self.test, *self.things_measured, *others, *ways]


def is_time_or_result(name: str) -> bool:
    """Whether a variable of findings says when a result was obtained, or what it was."""
    if name in _TIMES_OF_ANY_DOMAIN or name.endswith(("DTC", "DY")):
        return True
    return name[2:] in (*_TIMES, *_RESULTS, *_RANGES, *_JUDGEMENTS)


def may_be_absent(name: str, domain: str) -> bool:
    """Whether a study can be without this variable, and yet lack no fact that a report needs."""
    names = DomainNames(domain)
    optional = (*names.series_variables, *names.relative_timing, *_OPTIONAL_IN_ANY_DOMAIN)
    return name in optional or (name[:2] == domain and name[2:] in _OPTIONAL)


def is_result(name: str) -> bool:
    return name[2:] in _RESULTS


def is_test_code(name: str) -> bool:
    return name.endswith("TESTCD")


def is_treatment(name: str) -> bool:
    return name[2:] == "TRT"


def is_coded_term(name: str) -> bool:
    """Whether its values come from a dictionary such as MedDRA."""
    return name[2:] in _CODED_TERMS


def holds_numbers_as_text(name: str) -> bool:
    return name.endswith(_WORDED_NUMBERS)
