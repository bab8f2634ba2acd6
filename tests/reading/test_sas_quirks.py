"""Files as SAS writes them, where that differs from its own documentation."""

import pandas as pd
import pyreadstat
import pytest

from maks import MaksError
from maks._input.files import read
from maks._input.files.xpt_header import describe_xpt
from maks._input.files.xpt_out import write_xpt

AE = pd.DataFrame(
    {"USUBJID": ["S-000001", "S-000002"], "AESEQ": [1.0, 2.0], "AETERM": ["Rash", "Itch"]}
)
UTF8_CODE_AT = 70
"""The byte of a sas7bdat file that names its encoding. UTF-8 is 20."""


def with_positions(path, positions, version=8):
    """The descriptions of the variables start at byte 640; each has its position at 84."""
    pyreadstat.write_xport(AE, path, file_format_version=version)
    data = bytearray(path.read_bytes())
    for number, position in enumerate(positions):
        at = 640 + 140 * number + 84
        data[at : at + 4] = position.to_bytes(4)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("version", [5, 8])
def test_positions_with_the_numbers_first(tmp_path, opened, version):
    path = with_positions(tmp_path / "ae.xpt", [8, 0, 16], version)
    assert opened(path).frame().to_dict("list") == AE.to_dict("list")


def test_positions_that_overlap_are_refused(tmp_path):
    with pytest.raises(MaksError, match="damaged"):
        read(with_positions(tmp_path / "ae.xpt", [4, 0, 16]))


def test_records_that_do_follow_such_positions_are_refused(tmp_path):
    path = with_positions(tmp_path / "ae.xpt", [8, 0, 16])
    data = bytearray(path.read_bytes())
    start = describe_xpt(path).members[0].start
    for at in (start, start + 20):
        data[at : at + 16] = data[at + 8 : at + 16] + data[at : at + 8]
    path.write_bytes(data)
    with pytest.raises(MaksError, match="damaged"):
        read(path)


@pytest.mark.parametrize(
    ("stored", "text", "is_cut"),
    [
        (b"caf\xc3", "caf\ufffd", True),
        (b"ab\xc3 ", "ab\ufffd", True),
        (b"10 \xc2", "10 \ufffd", True),
        (b"ab\xe7\x97", "ab\ufffd", True),
        (b"caf\xe9", "café", False),
        (b"IRM\xc3", "IRMÃ", False),
        (b"th\xe9\x85", "thé…", False),
    ],
)
def test_a_transport_file_whose_only_letter_beyond_ascii_is_its_last(
    tmp_path, opened, stored, text, is_cut
):
    path = tmp_path / "ae.xpt"
    write_xpt(AE, path, name="AE")
    path.write_bytes(path.read_bytes().replace(b"Itch", stored))
    source = opened(path)
    assert source.frame()["AETERM"].tolist() == ["Rash", text]
    assert [w.records for w in source.warnings()] == ([("S-000002 AESEQ 2",)] if is_cut else [])


@pytest.fixture
def utf8_dm(shared, tmp_path):
    def write(*names):
        data = bytearray((shared / "data/sas7bdat/dm.sas7bdat").read_bytes())
        data[UTF8_CODE_AT] = 20
        for name in names:
            data = data.replace(b"Dr. Nick", name, 1)
        (tmp_path / "dm.sas7bdat").write_bytes(data)
        return tmp_path / "dm.sas7bdat"

    return write


@pytest.mark.parametrize("hints", [{}, {"encoding": "wlatin1"}])
def test_a_sas_dataset_with_a_cut_value(utf8_dm, opened, hints):
    whole = read(utf8_dm())
    source = opened(utf8_dm("Dr. Mül".encode(), b"Dr. Ren\xc3"), **hints)
    df = source.frame()
    assert df["INVNAM"][:2].tolist() == ["Dr. Mül", "Dr. Ren\ufffd"]
    pd.testing.assert_frame_equal(df.drop(columns="INVNAM"), whole.drop(columns="INVNAM"))
    (warning,) = source.warnings()
    assert "record 2, INVNAM: the value was cut" in warning
    assert warning.records == ("ABC002",)


def test_a_sas_dataset_that_is_not_the_utf8_that_it_claims(utf8_dm):
    path = utf8_dm(b"Dr. M\xfcll")
    with pytest.raises(MaksError, match="encoding cannot be told"):
        read(path)
    assert read(path, encoding="wlatin1")["INVNAM"][0] == "Dr. Müll"
