"""The check of one dataset."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import attrs

from maks._core.errors import MaksError
from maks._input.files.xpt_header import XptFile, XptMember, XptVariable, describe_xpt
from maks._tools.qc.compare.datasets import compare_datasets
from maks._tools.qc.compare.report import DatasetReport
from maks._tools.qc.compare.values import Tolerance
from maks._tools.qc.dataset import Dataset, only_file, read_dataset
from maks._tools.qc.xptqc import criteria
from maks._tools.qc.xptqc.contents import measure, variable_name
from maks._tools.qc.xptqc.conversion import Conversion, expected_names
from maks._tools.qc.xptqc.criteria import Problem
from maks._tools.qc.xptqc.options import Expectations

# Converting changes at most a number's last digit, however small the number is.
_CONVERSION_NOISE = Tolerance(absolute=0, relative=1e-12)


@attrs.frozen
class VariableCheck:
    variable: XptVariable
    expected: str
    longest: int
    problems: list[Problem]


@attrs.define
class DatasetCheck:
    name: str
    encoding: str | None
    source: Path | None = None
    path: Path | None = None
    file: XptFile | None = None
    member: XptMember | None = None
    keys: list[str] = attrs.Factory(list)
    problems: list[Problem] = attrs.Factory(list)
    """Of the files and the dataset as a whole."""
    variables: list[VariableCheck] = attrs.Factory(list)
    losses: list[Problem] = attrs.Factory(list)
    comparison: DatasetReport | None = None
    unread: bool = False

    @contextmanager
    def noting_failure(self, kind: str) -> Iterator[None]:
        """A file that cannot be read is a finding, and stops nothing else."""
        try:
            yield
        except (MaksError, MemoryError) as error:
            reason = str(error) if isinstance(error, MaksError) else "not enough memory"
            self.problems.append(Problem(kind, reason.rstrip(".")))
            self.unread = True


def check_dataset(
    name: str,
    sources: list[Path],
    submitted: list[Path],
    expectations: Expectations,
    qc_folder: Path,
    encoding: str | None,
) -> DatasetCheck:
    check = DatasetCheck(name, encoding)
    _open_submitted(check, submitted)
    source = _read_source(check, sources)
    found = [variable_name(v) for v in check.member.variables] if check.member else []
    origins = expectations.origins(name, list(source.variables)) if source else {}
    order = expectations.order(name, list(origins), found)
    check.keys = expectations.keys(name, {*origins, *found})
    if check.path and check.member:
        expected = expected_names(order, found)
        _check_records(check, check.path, check.member, expected, complete=source is not None)
    if source and check.path:
        ordered = {new: origins[new] for new in order if new in origins}
        _compare(check, source, ordered, qc_folder / f"{name.lower()}.xpt")
    return check


def _open_submitted(check: DatasetCheck, paths: list[Path]) -> None:
    if not paths:
        check.problems.append(Problem("No counterpart: the source has no transport file"))
        return
    with check.noting_failure("Transport file unreadable"):
        check.path = only_file(check.name, paths)
        check.file = describe_xpt(check.path)
        members = check.file.members
        namesakes = (m for m in members if m.name.decode("latin-1").upper() == check.name)
        check.member = next(namesakes, members[0])
        check.problems += criteria.file_problems(check.path, check.file, check.member)


def _read_source(check: DatasetCheck, paths: list[Path]) -> Dataset | None:
    if not paths:
        check.problems.append(Problem("No counterpart: the transport file has no source dataset"))
        check.unread = True
        return None
    with check.noting_failure("Source unreadable"):
        check.source = only_file(check.name, paths)
        if check.file and check.file.size > criteria.MAX_FILE_BYTES:
            check.unread = True  # It must be split anyway, and might not fit in memory.
            return None
        return read_dataset(check.source, check.encoding)
    return None


def _check_records(
    check: DatasetCheck, path: Path, member: XptMember, expected: Sequence[str], complete: bool
) -> None:
    """`complete` says that `expected` has every variable which belongs in the file."""
    found = [variable_name(variable) for variable in member.variables]
    absent = [key for key in check.keys if key not in found]
    contents = measure(path, member, [] if absent else check.keys)
    check.problems += criteria.sort_problems(check.keys, absent, contents.unsorted)
    # A lost or added variable is a finding of its own, and puts no other out of order.
    in_expected_order = iter([name for name in expected if name in found])
    for name, variable, text in zip(found, member.variables, contents.texts, strict=True):
        problems = list(criteria.variable_problems(variable, text))
        wanted = next(in_expected_order, "") if name in expected else ""
        if complete and name not in expected:
            problems.append(Problem("Not an expected variable"))
        elif wanted not in ("", name):
            problems.append(Problem("Wrong order", f"{wanted} is expected here"))
        named = [attrs.evolve(problem, variable=name) for problem in problems]
        check.variables.append(VariableCheck(variable, wanted, text.longest, named))


def _compare(check: DatasetCheck, source: Dataset, origins: dict[str, str], qc_file: Path) -> None:
    submitted = None
    if check.path and check.member:
        with check.noting_failure("Not compared"):
            submitted = read_dataset(check.path, check.encoding)
    conversion = Conversion(source, origins, submitted)
    check.losses = conversion.losses
    with check.noting_failure("No QC file"):
        made = conversion.write(qc_file, check.name, check.keys)
        if submitted:
            keys = [k for k in check.keys if k in made.variables and k in submitted.variables]
            found = compare_datasets(made, submitted, keys, _CONVERSION_NOISE)
            # Sort keys need not identify a row.
            check.comparison = attrs.evolve(
                found,
                duplicate_keys=found.duplicate_keys[:0],
                side_names=("the QC file", "the submitted file"),
            )
