"""A table as it stands in a file, before its columns have a meaning."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

HEADER_SEARCH_ROWS = 200
_INVISIBLE = " \t\r\n\u00a0\u3000\u200b\u200e\u200f\u202f\ufeff"


@dataclass(frozen=True)
class Wanted:
    """What the caller looks for, as functions of a row of headers."""

    score: Callable[[Sequence[str]], int]  # how many it knows: the best row is the header
    positions: Callable[[Sequence[str]], Collection[int]]  # the columns to read
    numbers: Callable[[Sequence[str]], Collection[int]]  # those of them that hold numbers
    measured: Callable[[Sequence[str]], Collection[int]] = lambda headers: ()  # those whose numbers rarely repeat
    typed_by_hand: bool = False  # a row may then stop before the last column


@dataclass(frozen=True, eq=False)
class Table:
    headers: list[str]
    cells: pd.DataFrame  # by position, indexed by line; floats, or categoricals of text and of a workbook's numbers
    unfinished: bool = False  # the last line has no line end


def trimmed(text: str) -> str:
    return text.strip(_INVISIBLE)


def recoded(cells: pd.Series, change: Callable[[Any], Any]) -> pd.Series:
    """A categorical column with ``change`` applied once to each distinct value."""
    if isinstance(cells.dtype, pd.CategoricalDtype):
        codes, distinct = cells.array.codes, cells.array.categories
    else:
        codes, distinct = pd.factorize(cells.to_numpy())
    return spread([*map(change, distinct.tolist()), ""], codes, cells.index)


def tidied(cells: pd.Series) -> pd.Series:
    """A column without spaces round its text, and with "" for Skyline's ways of saying that there is no value."""
    return cells if pd.api.types.is_float_dtype(cells) else recoded(cells, _tidy)


def _tidy(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = trimmed(cell)
    if text.startswith('="') and text.endswith('"'):  # how people keep Excel from turning 001 into 1
        return text[2:-1]
    return "" if text == "#N/A" or (text.startswith("#COLUMN ") and text.endswith("#")) else text


def as_text(cell: object) -> str:
    """A cell as text: a workbook's 1.0 is the name 1."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def is_filled(cells: pd.Series) -> pd.Series:
    return cells != "" if isinstance(cells.dtype, pd.CategoricalDtype) else cells.notna()


def constant(text: str, index: pd.Index) -> pd.Series:
    codes = np.zeros(len(index), np.int8)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index([text], dtype=object)), index=index)


def spread(texts: Sequence[str] | pd.Series, group: Any, index: pd.Index) -> pd.Series:
    """A categorical column from one text for each group, and each row's group."""
    codes, values = pd.factorize(np.array(texts, dtype=object))
    categories = pd.Index(values, dtype=object)
    return pd.Series(pd.Categorical.from_codes(codes.astype(np.int32)[group], categories), index=index)


def filled_from(first: pd.Series, second: pd.Series) -> pd.Series:
    """``first``, with its empty cells taken from ``second``."""
    keep = is_filled(first).to_numpy()
    if keep.all():
        return first
    if not isinstance(first.dtype, pd.CategoricalDtype):
        return pd.Series(np.where(keep, first, second), index=first.index)
    offset = len(first.cat.categories)
    group = np.where(keep, first.cat.codes, second.cat.codes.astype(np.int64) + offset)
    return spread([*first.cat.categories, *second.cat.categories], group, first.index)


def groups_of(rows: pd.DataFrame, columns: Sequence[str]) -> tuple[Any, Any]:
    """Each row's group, numbered in order of first appearance, and the position of each group's first row."""
    key, size = np.zeros(len(rows), np.int64), 1
    for name in columns:
        if isinstance(rows[name].dtype, pd.CategoricalDtype):
            codes, values = rows[name].array.codes, rows[name].array.categories
        else:
            codes, values = pd.factorize(rows[name].to_numpy(), use_na_sentinel=False)
        if size * len(values) >= 2**62:
            key, size = pd.factorize(key)[0], len(rows)
        key *= len(values)
        key += codes
        size *= len(values)
    group = pd.factorize(key)[0]
    return group, np.flatnonzero(np.diff(np.maximum.accumulate(group), prepend=-1))
