"""The same work, done the way that each peer's documentation shows."""

from pathlib import Path

import pandas as pd

CSRLITE_AE = """
import polars as pl
from csrlite.ae.ae_specific import ae_specific
ae_specific(
    population=pl.read_parquet("adsl.parquet"), observation=pl.read_parquet("adae.parquet"),
    population_filter="SAFFL = 'Y'", observation_filter=None, parameter_filter="TRTEMFL = 'Y'",
    id=("USUBJID", "Subject"), group=("TRT01A", "Treatment"), ae_term=("AEDECOD", "Adverse Event"),
    title=["Adverse Events"], footnote=None, source=None, output_file="ae.rtf",
)
"""


def rtflite_table(df: pd.DataFrame, path: Path) -> None:
    import polars as pl
    import rtflite

    page = rtflite.RTFPage(orientation="landscape")
    document = rtflite.RTFDocument(df=pl.from_pandas(df), rtf_page=page)
    path.write_text(document.rtf_encode(), encoding="utf-8")


def docx_table(df: pd.DataFrame, path: Path) -> None:
    import docx

    document = docx.Document()
    table = document.add_table(rows=0, cols=df.shape[1])
    for values in [tuple(df.columns), *df.itertuples(index=False, name=None)]:
        for cell, value in zip(table.add_row().cells, values, strict=True):
            cell.text = str(value)
    document.save(str(path))


def reportlab_table(df: pd.DataFrame, path: Path) -> None:
    from reportlab.lib.pagesizes import A4, landscape
    from reportlab.platypus import LongTable, SimpleDocTemplate

    rows = [list(df.columns), *df.astype("str").to_numpy().tolist()]
    SimpleDocTemplate(str(path), pagesize=landscape(A4)).build([LongTable(rows, repeatRows=1)])


def pyreadstat_xpt(path: Path) -> object:
    import pyreadstat

    return pyreadstat.read_xport(str(path))
