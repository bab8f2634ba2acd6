"""Which SAS formats stand for dates."""

import re

_DATETIME = (
    r"DATETIME|DATEAMPM|MDYAMPM|NLDATM\w*|[EB]8601(D[TNXZ]|LX)|IS8601D[TNZ]|DT[A-Z]+|\w{3}DFDT"
)
_DATE = (
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM)[BCDNPS]?|([EB]|IS)8601DA|MONYY|YYMON|WORDDAT[EX]"
    r"|WEEKDAT[EX]|NLDATE\w*|JULIAN|\w{3}DF(DD|DE|MY|WDX|WKX)"
)


def format_name(sas_format: str) -> str:
    """A format without its width and decimals: DATE for date9."""
    return re.sub(r"\d*\.?\d*$", "", sas_format.upper())


def sas_date_unit(sas_format: str) -> str | None:
    """What a number with this format counts since 1960: "days", "seconds", or None for neither."""
    name = format_name(sas_format)
    if re.fullmatch(_DATETIME, name):
        return "seconds"
    if re.fullmatch(_DATE, name):
        return "days"
    return None
