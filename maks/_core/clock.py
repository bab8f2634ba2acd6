"""The time that goes on pages and into files."""

import os
from datetime import UTC, datetime

from maks._core.errors import MaksError


def now() -> datetime:
    """Local time, or SOURCE_DATE_EPOCH in UTC so that a run can be repeated byte for byte."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    if not epoch:
        return datetime.now().astimezone().replace(microsecond=0)
    try:
        return datetime.fromtimestamp(int(epoch), UTC)
    except (ValueError, OverflowError, OSError):
        raise MaksError(
            f'SOURCE_DATE_EPOCH is "{epoch}". Set it to whole seconds since 1970, or unset it.'
        ) from None
