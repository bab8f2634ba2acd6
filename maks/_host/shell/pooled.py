"""The values of STUDYID in the shell of pooled studies."""

from maks._analysis.sources import Sources
from maks._core.errors import MaksError
from maks._host.shell.defined import Defined
from maks._input.domains.pooled_store import PooledStore


def pooled_studyid(real: Sources) -> list[Defined]:
    """The studies in the data; without data, those of the STUDYVAT, or else the folders' names."""
    store = real.store
    if not isinstance(store, PooledStore):
        return []
    try:
        names = sorted({studyid for study in store.studies for studyid in study.ids})
    except MaksError:
        names = list(real.vat.get("STUDYID", "DM").values)
        names = names or [study.folder_name for study in store.studies]
    return [Defined("DM", "STUDYID", is_numeric=False, levels=tuple(names))]
