"""Each piece of work, with its peer and its target."""

import shutil
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import maks
from benchmarks import peers
from benchmarks.studies import scaled_study
from benchmarks.timing import MAKS, medians, process, usage

_COLUMNS = "USUBJID LBTEST VISIT LBDTC LBSTRESC LBSTRESU LBNRIND LBDY"


class Bench(NamedTuple):
    pilot: Path
    adam: Path
    work: Path
    repeat: int


class Figure(NamedTuple):
    work: str
    ours: str
    against: str
    result: str
    target: str
    met: bool


def _speed_figure(work: str, ours: float, peer: str, theirs: float, target: float) -> Figure:
    ratio = theirs / ours
    against = f"{peer}: {theirs:.2f} s"
    return Figure(
        work, f"{ours:.2f} s", against, f"{ratio:.1f}× as fast", f"{target:g}×", ratio >= target
    )


def tables(bench: Bench) -> Iterator[Figure]:
    df = maks.read(bench.pilot / "lb.parquet", columns=_COLUMNS.split()).head(5000)
    for format, name, peer, target in (
        ("rtf", "rtflite", peers.rtflite_table, 20),
        ("docx", "python-docx, row by row", peers.docx_table, 15),
        ("pdf", "ReportLab LongTable", peers.reportlab_table, 4),
    ):
        path = bench.work / f"table.{format}"
        maks.write_table(df.head(5), path)  # so that neither side is timed importing
        peer(df.head(5), path)
        ours, theirs = medians(
            bench.repeat, partial(maks.write_table, df, path), partial(peer, df, path)
        )
        yield _speed_figure(
            f"`write_table`, 5,000 × 8, {format.upper()}", ours, name, theirs, target
        )


def reading(bench: Bench) -> Iterator[Figure]:
    path = _laboratory_study(bench, 10) / "sdtm" / "lb.xpt"
    ours, theirs = medians(
        bench.repeat, partial(maks.read, path), partial(peers.pyreadstat_xpt, path)
    )
    work = f"`read`, a {path.stat().st_size / 1e6:.0f} MB XPT"
    yield _speed_figure(work, ours, "pyreadstat", theirs, 10)


def start(bench: Bench) -> Iterator[Figure]:
    folder = scaled_study(bench.pilot, bench.work / "pilot-1", 1)
    for name in ("adsl", "adae"):
        maks.read(bench.adam / f"{name}.xpt").to_parquet(folder / f"{name}.parquet")
    commands = [
        (*MAKS, "ae", "1"),
        (sys.executable, "-c", peers.CSRLITE_AE),
        (*MAKS, "--help"),
        (sys.executable, "-c", "import pandas"),
    ]
    calls = [partial(process, *command, folder=folder) for command in commands]
    medians(1, *calls)  # so that all have their bytecode
    ae, csrlite, usage_text, pandas = medians(3 * bench.repeat, *calls)
    yield _speed_figure(
        "`maks ae 1` from SDTM, whole process", ae, "csrlite, from ADaM", csrlite, 1
    )
    yield _speed_figure("`maks --help`", usage_text, "`import pandas`", pandas, 2)


def delivery(bench: Bench) -> Iterator[Figure]:
    small, large = (scaled_study(bench.pilot, bench.work / f"pilot-{n}", n) for n in (1, 10))
    process(*MAKS, "init", "sdtm", "--force", folder=small)
    for name in ("DEFSTUDY.TXT", "STUDYVAT.csv", "plan.csv"):
        shutil.copyfile(small / name, large / name)

    def afresh(folder: Path, *options: str) -> None:
        shutil.rmtree(folder / "output", ignore_errors=True)
        process(*MAKS, "run", *options, folder=folder)

    first, again, one_job, two_jobs = medians(
        bench.repeat,
        partial(afresh, small),
        partial(process, *MAKS, "run", folder=small),
        partial(afresh, large),
        partial(afresh, large, "--jobs", "2"),
    )
    yield _speed_figure(
        "The pilot's starter plan, nothing changed", again, "its first run", first, 10
    )
    yield _speed_figure(
        "That plan, 10× the subjects, `--jobs 2`", two_jobs, "`--jobs 1`", one_job, 1.5
    )
    against = f"the pilot's size: {first:.2f} s"
    result = f"{one_job / first:.1f}× the time"
    yield Figure(
        "That plan, 10× the subjects",
        f"{one_job:.2f} s",
        against,
        result,
        "11×",
        one_job <= 11 * first,
    )


def memory(bench: Bench) -> Iterator[Figure]:
    program = "import maks\nmaks.lb(1)\nmaks.lb_grade(2)\nmaks.lb_shift(3)\n"
    seconds, peak = usage(program, _laboratory_study(bench, 100))
    work = "`lb`, `lb_grade` and `lb_shift`, 6 million rows of XPT"
    yield Figure(work, f"{seconds:.0f} s", "", f"{peak:.2f} GiB", "4 GiB", peak < 4)


def listing(bench: Bench) -> Iterator[Figure]:
    for format in ("rtf", "docx"):
        program = (
            f"import maks\nmaks.listing(1, domain='LB', vars='{_COLUMNS}', formats='{format}')\n"
        )
        small, large = (usage(program, _laboratory_study(bench, times)) for times in (1, 10))
        ratio = large.seconds / small.seconds
        yield Figure(
            f"A listing of 595,800 rows, {format.upper()}",
            f"{large.seconds:.1f} s",
            f"a tenth of the rows: {small.seconds:.1f} s",
            f"{ratio:.1f}× the time, {large.gibibytes:.2f} GiB",
            "11×, 2 GiB",
            ratio <= 11 and large.gibibytes < 2,
        )


def _laboratory_study(bench: Bench, times: int) -> Path:
    folder = bench.work / f"laboratory-{times}"
    return scaled_study(bench.pilot, folder, times, only=("DM", "EX", "LB"), as_xpt=True)


MEASURES: dict[str, Callable[[Bench], Iterator[Figure]]] = {
    measure.__name__: measure for measure in (tables, reading, start, delivery, memory, listing)
}
