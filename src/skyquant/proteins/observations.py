"""The used rows of the table of pairs as arrays, and proteins of equal size stacked for batched algebra."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from skyquant.ratios.pairing import responses
from skyquant.statistics import Floats, Ints

_CELLS_PER_STACK = 250_000  # arrays of this size stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Observations:
    """Arrays with one entry per value. ``peptide`` and ``transition`` count from 0 within each protein."""

    row: Ints  # in the table of pairs
    protein: Ints  # code of the pairs' protein; in a stack, the protein's place there
    peptide: Ints
    transition: Ints
    replicate: Ints
    sample: Ints
    log2_response: Floats

    def stacks(self, width: int, most: int = 10_000) -> Iterator[tuple[Ints, "Observations"]]:
        """The protein codes and observations of each group of proteins with the same number of transitions.

        A group is cut at ``most`` proteins, and so that an array of proteins x transitions x ``width`` stays small.
        """
        sizes = np.zeros(self.protein.max(initial=-1) + 1, dtype=np.intp)
        np.maximum.at(sizes, self.protein, self.transition + 1)
        order = np.argsort(sizes[self.protein] * len(sizes) + self.protein, kind="stable")
        counts = np.bincount(self.protein)
        start = 0
        for size in np.unique(sizes[sizes > 0]):
            same_size = np.flatnonzero(sizes == size)
            step = np.clip(_CELLS_PER_STACK // (size * max(size, width)), 1, most)
            for first in range(0, len(same_size), step):
                proteins = same_size[first : first + step]
                rows = order[start : start + counts[proteins].sum()]
                start += len(rows)
                place = np.repeat(np.arange(len(proteins)), counts[proteins])
                arrays = {name: values[rows] for name, values in vars(self).items()}
                yield proteins, replace(Observations(**arrays), protein=place)


def observe(pairs: pd.DataFrame) -> Observations:
    """The log2 response of each used pair."""
    row = np.flatnonzero(pairs["used"])
    protein, replicate, sample = (
        pairs[name].cat.codes.to_numpy(np.intp)[row] for name in ("protein", "replicate", "sample")
    )
    peptide, transition = (
        _number_within(protein, pairs[name].to_numpy()[row]) for name in ("peptide_id", "transition_id")
    )
    return Observations(row, protein, peptide, transition, replicate, sample, np.log2(responses(pairs)[row]))


def totals(shape: tuple[int, ...], index: tuple[Ints, ...], values: Floats | None = None) -> Floats:
    """An array of ``shape`` with the sum of ``values`` (by default their count) at each ``index``."""
    flat = np.bincount(np.ravel_multi_index(index, shape), weights=values, minlength=int(np.prod(shape)))
    return flat.reshape(shape).astype(float, copy=False)


def _number_within(protein: Ints, ids: Ints) -> Ints:
    owner = np.full(ids.max(initial=-1) + 1, -1)
    owner[ids] = protein
    return pd.Series(owner).groupby(owner).cumcount().to_numpy()[ids]
