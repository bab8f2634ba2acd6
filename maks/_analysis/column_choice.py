"""Which columns an output has, and in what order: the settings column.CODE and `columns`."""

from collections.abc import Mapping, Sequence

import pandas as pd

from maks._analysis.arms import ARM_VARIABLES
from maks._analysis.column_values import ColumnValues, split_values
from maks._analysis.design import ColumnChoice, Pool
from maks._analysis.scope import Scope
from maks._analysis.sources import Sources
from maks._analysis.subjects import Subjects
from maks._core.errors import MaksError, some
from maks._input.settings.defstudy import Setting
from maks._input.vat.layer import Level
from maks._input.vat.vat import entries_of
from maks.steps._results import ALL, MISSING
from maks.steps._values import text

_TOTAL = ("total", ALL.casefold())
_NO_TOTAL = ("-total",)


def choose_columns(
    scope: Scope, sources: Sources, subjects: Subjects, data: pd.DataFrame
) -> ColumnChoice:
    """`data` are the population's subjects, or its records if colvar is a variable of theirs."""
    name, asked = scope.parameters.colvar, scope.columns
    present = text(data[name].drop_duplicates()).replace("", MISSING)
    values = ColumnValues(
        sources, subjects, name, sources.in_display_order(name, present), asked.pools
    )
    pools = {}
    # A listing or figure has no pooled column, but `columns` can name one for its arms.
    if asked.in_table or scope.parameters.columns:
        pools = _pools(scope, sources, values)
    named = _named_keys(scope, sources, values, pools)
    with_total = _has_total(scope, named)
    order = [key for key in named if key not in _NO_TOTAL]
    if not asked.in_table:
        order = _arms_of(order, pools, values.present)
        pools = {}
    if not order:
        order = _usual_order(sources, values, pools) if pools else []
        is_chosen = False
    else:
        pools = {key: pool for key, pool in pools.items() if key in order}
        is_chosen = True
        with_total = with_total and asked.in_table
        if order == [ALL] and not with_total:
            raise MaksError(f"{asked.place} names only the total, and this table has none.")
    return ColumnChoice(
        variable=name,
        arms=tuple(values.present),
        pools=tuple(pools.values()),
        labels={key: _listed_as(sources, name, key).shown or key for key in pools},
        order=tuple(order),
        is_chosen=is_chosen,
        with_total=with_total,
    )


def keys_meant(
    word: str, sources: Sources, subjects: Subjects, choice: ColumnChoice, keys: Sequence[str]
) -> list[str]:
    """The pool or the values of colvar that a word names. `keys` are those of the output."""
    if word.upper() in choice.labels:
        return [word.upper()]
    arms = [key for key in keys if key not in choice.labels]
    found = ColumnValues(sources, subjects, choice.variable, arms, choice.labels).find_in_data(word)
    labelled = [key for key, label in choice.labels.items() if label.casefold() == word.casefold()]
    return found or labelled


def _pools(scope: Scope, sources: Sources, values: ColumnValues) -> dict[str, Pool]:
    """The study's pools that are of this variable, by their code."""
    pools = {}
    for code, setting in scope.columns.pools.items():
        if members := _members(scope, sources, values, code, setting):
            pools[code] = Pool(values.name, code, tuple(members))
    return pools


def _members(
    scope: Scope, sources: Sources, values: ColumnValues, code: str, setting: Setting
) -> list[str]:
    """The values that a pool holds; none if it is a pool of another variable."""
    name, what = values.name, f"{setting.place}: column.{code}"
    is_sample = scope.of_sample_data
    written = _as_texts(setting.value)
    words = split_values(written, lambda word: bool(values.find(word)))
    if not words:
        raise MaksError(f"{what} has no value. Write those to pool, with commas between them.")
    absent = [word for word in words if not values.find_in_data(word)]
    unknown = [word for word in absent if not values.find(word)]
    is_doubtful = bool(unknown) or absent == words
    if is_doubtful and values.are_of_another_variable(written, scope.columns.expressions):
        return []
    if unknown == words:
        advice = " For a shell, list them in the STUDYVAT." if is_sample else values.hint(words[0])
        sources.warn(
            f"{what} gives no column: {name} has none of its values ({some(words)}), and no other "
            f"variable has them all.{advice}"
        )
        return []
    if not is_sample:
        if code.casefold() in map(str.casefold, [*values.in_study, ALL, MISSING]):
            raise MaksError(f"{what}: {code} is itself a value of {name}. Use another code.")
        if unknown:
            hint = values.hint(unknown[0])
            raise MaksError(f'{what} has "{unknown[0]}", which is no {name} in the study.{hint}')
        for word in absent:
            sources.warn(f'{what}: no subject has the {name} "{word}".{values.hint(word)}')
    members = [value for word in words for value in values.find(word) or [word]]
    return sources.in_display_order(name, members)


def _as_texts(value: object) -> list[str]:
    """In Python, a pool may be given as a list."""
    if isinstance(value, list | tuple | set):
        return [str(item) for item in value]
    return [str(value)]


def _named_keys(
    scope: Scope, sources: Sources, values: ColumnValues, pools: Mapping[str, Pool]
) -> list[str]:
    """The keys that `columns` names, in order; none if it is meant for another colvar."""
    asked, written = scope.columns, scope.parameters.columns
    labels = {key: _listed_as(sources, values.name, key).shown.casefold() for key in pools}

    def keys_of(word: str) -> list[str]:
        if word.upper() in pools:
            return [word.upper()]
        if found := values.find(word):
            return found
        if word.casefold() in _TOTAL:
            return [ALL]
        if word.casefold() in _NO_TOTAL:
            return [word.casefold()]
        return [key for key, label in labels.items() if label == word.casefold()]

    words = split_values(written, lambda word: bool(keys_of(word)))
    unknown = [word for word in words if not keys_of(word)]
    if unknown and asked.is_study_wide:
        if not _is_same_variable(values.name, asked.study_colvar):
            return []
        others = [*(code for code in asked.pools if code not in pools), *_TOTAL, *_NO_TOTAL]
        if values.are_of_another_variable(written, asked.expressions, others):
            return []
    if unknown and not scope.of_sample_data:
        hint = values.hint(unknown[0], [*pools, "TOTAL"])
        raise MaksError(
            f'{asked.place} has "{unknown[0]}", which is no {values.name} in the study and no '
            f"pool of it.{hint}"
        )
    keys = [key for word in words for key in keys_of(word) or [word]]
    if unknown:
        sources.warn(
            f'{asked.place}: the shell knows no {values.name} "{unknown[0]}". List the values in '
            "the STUDYVAT."
        )
        if not set(keys) & {*values.present, *pools}:
            return []
    return list(dict.fromkeys(keys))


def _is_same_variable(name: str, other: str) -> bool:
    return name == other or (name in ARM_VARIABLES and other in ARM_VARIABLES)


def _has_total(scope: Scope, named: Sequence[str]) -> bool:
    """Of `total` and `columns`, the one in the call decides; if both are, either can refuse."""
    asked = scope.columns
    if scope.parameters.colvar in scope.parameters.pageby or scope.is_listing:
        return False
    if asked.total_in_call and asked.is_study_wide:
        return scope.with_total
    if any(key in _NO_TOTAL for key in named):
        return False
    if ALL in named and not asked.total_in_call and not asked.is_study_wide:
        return True
    return scope.with_total


def _arms_of(keys: Sequence[str], pools: Mapping[str, Pool], present: Sequence[str]) -> list[str]:
    """The keys without the total, and with each pool replaced by those of its arms not named."""
    arms = []
    for key in keys:
        if key in pools:
            arms += [arm for arm in pools[key].values if arm in present and arm not in keys]
        elif key != ALL:
            arms.append(key)
    if not arms:
        # Nobody is in the pools that were named, so nobody is to be shown.
        arms = [arm for key in keys if key in pools for arm in pools[key].values]
    return list(dict.fromkeys(arms))


def _usual_order(sources: Sources, values: ColumnValues, pools: Mapping[str, Pool]) -> list[str]:
    """The arms and then the pools, but a pool with a `torder` stands among the arms by that."""
    order = list(values.present)
    places = {key: _listed_as(sources, values.name, key).order for key in pools}
    placed = {key: place for key, place in places.items() if place is not None}
    for key in sorted(placed, key=placed.__getitem__):
        listed_with = _variable_listing(sources, values.name, key)
        of_arms = {arm: _rank(sources, values, listed_with, arm) for arm in values.present}
        ranks = {arm: rank for arm, rank in (of_arms | placed).items() if rank is not None}
        if ranks.keys() & set(values.present):
            before = [
                i for i, arm in enumerate(order) if arm in ranks and ranks[arm] <= placed[key]
            ]
            order.insert(max(before, default=-1) + 1, key)
        else:
            order.insert(max(int(placed[key]) - 1, 0), key)
    return [*order, *(key for key in pools if key not in placed)]


def _rank(sources: Sources, values: ColumnValues, listed_with: str, arm: str) -> float | None:
    """The `torder` of an arm, among the STUDYVAT's rows for the variable `listed_with`."""
    for entry in entries_of([sources.vat.study], listed_with, sources.homes.get(listed_with, "DM")):
        for level in entry.levels.values():
            if level.order is not None and arm in values.find_in_data(level.value):
                return level.order
    return None


def _variable_listing(sources: Sources, name: str, code: str) -> str:
    """The variable under which the STUDYVAT lists a pool. For arms, any of theirs will do."""
    for each in (name, *ARM_VARIABLES) if name in ARM_VARIABLES else ():
        if any(code in entry.levels for entry in entries_of([sources.vat.study], each, "DM")):
            return each
    return name


def _listed_as(sources: Sources, name: str, code: str) -> Level:
    """The STUDYVAT's row for a pool, or an empty one."""
    name = _variable_listing(sources, name, code)
    for entry in entries_of([sources.vat.study], name, sources.homes.get(name, "DM")):
        if code in entry.levels:
            return entry.levels[code]
    return Level(code, None, "")
