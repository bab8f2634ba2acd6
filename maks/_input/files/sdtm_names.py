"""The types that SDTM gives its variables by their names."""

import re
from collections.abc import Iterable


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_NUMERIC = _words("AGE VISITNUM VISITDY TAETORD")
_NUMERIC_SUFFIXES = _words(
    """SEQ STRESN STNRLO STNRHI STREFN LLOQ ULOQ DY STDY ENDY NOMDY DOSE DOSTOT TPTNUM REPNUM
    LLTCD PTCD HLTCD HLGTCD BDSYCD SOCCD PSTRG VAMT"""
)
_TEXT = _words(
    """STUDYID DOMAIN USUBJID SUBJID SITEID INVID INVNAM AGEU AGETXT SEX RACE ETHNIC ARMCD ARM
    ACTARMCD ACTARM ARMNRS ACTARMUD COUNTRY VISIT EPOCH ETCD ELEMENT RDOMAIN IDVAR IDVARVAL QNAM
    QLABEL QVAL QORIG QEVAL RELTYPE RELID POOLID APID SPDEVID RSUBJID TABRANCH TATRANS TIRL TIVERS
    IETESTCD IETEST IECAT IESCAT"""
)
_TEXT_SUFFIXES = _words(
    """GRPID REFID SPID LNKID LNKGRP TESTCD TEST CAT SCAT ORRES ORRESU ORNRLO ORNRHI ORREF STRESC
    STRESU STNRC STREFC NRIND RESCAT STAT REASND NAM LOINC SPEC SPCCND POS LOC LAT DIR METHOD FAST
    EVAL EVALID TOX TOXGR SEV TERM MODIFY LLT DECOD HLT HLGT BODSYS SOC PRESP OCCUR SER ACN ACNOTH
    REL RELNST PATT OUT SCAN SCONG SDISAB SDTH SHOSP SLIFE SOD SMIE CONTRT TRT INDC CLAS CLASCD
    DOSTXT DOSU DOSFRM DOSFRQ DOSRGM ROUTE LOT ADJ DUR TPT ELTM TPTREF STRF ENRF STRTPT STTPT
    ENRTPT ENTPT EVLINT EVINTX OBJ PARMCD PARM VAL VALNF VALCD VCDREF VCDVER UPDES CLSIG"""
)


class SdtmTypes:
    """The types of one dataset's variables.

    A suffix counts only after the dataset's own prefix: BODY is a study day only in a dataset
    whose prefix is BO.
    """

    def __init__(self, dataset: str, names: Iterable[str]) -> None:
        self._prefixes = {dataset[:2].upper()}
        for name in names:
            if re.fullmatch(r"\w\w(SEQ|TESTCD|TERM|TRT|ORRES|STRES[CN])", name):
                self._prefixes.add(name[:2])

    def is_numeric(self, name: str) -> bool | None:
        """Whether SDTM makes the variable numeric; None if it does not know the name."""
        suffix = name[2:] if name[:2] in self._prefixes else ""
        if name in _NUMERIC or suffix in _NUMERIC_SUFFIXES:
            return True
        if name in _TEXT or suffix in _TEXT_SUFFIXES or name.endswith(("DTC", "FL")):
            return False
        return None


def is_sdtm_name(cell: str) -> bool:
    """Whether a cell looks like the name of an SDTM variable, which marks a header."""
    name = cell.upper()
    return (
        name in _NUMERIC
        or name in _TEXT
        or re.fullmatch(r"[A-Z]{2}(SEQ|TEST(CD)?|TERM|DECOD|TRT|ORRES|STRES[CN]|\w*DTC)", name)
        is not None
    )


def holds_results(name: str) -> bool:
    """Whether a text variable is one whose values are often numbers."""
    return re.fullmatch(r"\w\w(ORRES|STRESC|ORNRLO|ORNRHI)|QVAL|IDVARVAL", name) is not None
