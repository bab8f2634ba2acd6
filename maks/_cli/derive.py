"""Write a domain's whole analysis dataset, as the reports derive it, with its log.

Findings get the unscheduled flag, visits or windows, baseline and change, and LB its grades too.
Adverse events get treatment emergence, and medications their period. DM (or ADSL) gives the
subject level. The study's settings apply; its default population and filter do not.
"""

import argparse
from pathlib import Path

from maks._cli import warn
from maks._cli.studies import add_study_option, open_study
from maks._core.errors import MaksError
from maks._core.keeping import writing_sealed
from maks._host.log import log_text
from maks._tools.derive import FORMATS, dataset_name, derive_domain, write_dataset


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("domain", metavar="DOMAIN", help="LB, AE, DM…")
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        type=Path,
        help="Its extension gives the format; by default adlb.xpt in the output folder.",
    )
    parser.add_argument("--format", choices=FORMATS, default="xpt", help="Without FILE.")
    parser.add_argument("--pop", default="ALL", help="The population; by default all subjects.")
    parser.add_argument("--where", default="", help="A record filter.")
    parser.add_argument("--cutoff", help="The day of a data cut-off; none, for all the data.")
    add_study_option(parser)


def run(args: argparse.Namespace) -> int:
    workspace = open_study(args.study)
    code = _domain_code(args.domain)
    name = dataset_name(code)
    path: Path = args.file or workspace.settings.output / f"{name.lower()}.{args.format}"
    inputs = {file.resolve() for files in workspace.store.datasets.values() for file in files}
    if path.resolve() in inputs and path.stem.upper() != name:
        raise MaksError(f"{path} is one of the study's datasets. Name another file.")
    given = {"pop": args.pop, "where": args.where, "cutoff": args.cutoff}
    product, labels = derive_domain(workspace, code, given)
    log = path.with_suffix(".log")
    with writing_sealed(log) as batch:
        write_dataset(product.tracer.data, path, name, labels, batch)
        batch.part(log).write_text(log_text(product), "utf-8", newline="\n")
    for message in product.warnings:
        warn(message)
    print(path)
    return 0


def _domain_code(written: str) -> str:
    """The SDTM domain, for its own name or that of its analysis dataset: LB for ADLB."""
    name = written.upper()
    if name == "ADSL":
        return "DM"
    return name.removeprefix("AD") if len(name) == 4 else name
