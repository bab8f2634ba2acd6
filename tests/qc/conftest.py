import re
import struct

import pytest

from maks._input.files.xpt_out import write_xpt


@pytest.fixture
def transport():
    """Writes a transport file, with attributes set in the bytes of its 140-byte NAMESTR records."""

    def write(path, df, *, name=None, label="Data", labels=None, lengths=None, **formats):
        stored = df.copy()
        for variable, length in (lengths or {}).items():
            stored[variable] = stored[variable].str.ljust(min(length, 200), "~")
        labels = dict.fromkeys(df, "Label") | (labels or {})
        write_xpt(stored, path, name=name or path.stem, label=label, labels=labels)
        data = bytearray(path.read_bytes().replace(b"~", b" "))
        for kind, offset in (("formats", 56), ("informats", 72)):
            for variable, text in formats.get(kind, {}).items():
                word, width = re.fullmatch(r"(.*?)(\d*)", text).groups()
                at = 640 + 140 * list(df).index(variable) + offset
                struct.pack_into(">8sh", data, at, word.encode().ljust(8), int(width or 0))
        path.write_bytes(data)
        return path

    return write
