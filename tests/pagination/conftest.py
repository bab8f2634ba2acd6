from datetime import UTC, datetime

import pytest

from maks._output.display.model import Column, Display, PageStyle, Table
from maks._output.pagination import paginate


@pytest.fixture(scope="session")
def pages_of():
    """Paginates rows under columns, which may be given by their heads."""

    def pages_of(columns, rows, style=None, **display):
        columns = tuple(Column(each) if isinstance(each, str) else each for each in columns)
        parts = (Table(columns, tuple(rows)),)
        created = datetime(2026, 3, 1, tzinfo=UTC)
        return paginate(Display(parts, created, **display), style or PageStyle())

    return pages_of
