"""Judges the injections that should agree: those of one sample, or of one level of calibrators or QCs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skyquant.runs import SUSPECT, Finding
from skyquant.runs.peers import Peers
from skyquant.statistics import Bools, Floats
from skyquant.statistics.robust import median, quantile

_ACTION = "Check the vials and the sample names. Give the run use = yes if it is sound, or use = no to leave it out."
_TIMES_USUAL = 4.0
_LEAST_FOR_A_SWAP = 0.25  # log2
_FEWEST_FOR_A_SWAP = 4  # precursors: with fewer, some other sample is close by chance
_MOST_PRECURSORS = 300


def check_repeats(
    responses: Floats, runs: pd.DataFrame, peers: Peers, explained: Bools
) -> tuple[list[Finding], Floats]:
    """The findings, and each run's distance from its twins: the median size of its precursors' log2 differences.

    A run that is ``explained`` by another finding is no yardstick for its twins.
    """
    names = runs["twin"].where(peers.judged & ~explained, "")
    responses = responses[:: max(len(responses) // _MOST_PRECURSORS, 1)]
    members = {name: rows for name, rows in names.groupby(names).indices.items() if name}
    distance = np.full(len(runs), np.nan)
    twins = [rows for rows in members.values() if len(rows) > 1]
    for rows in twins:
        for run in rows:
            # Of three, the median of the other two would lie half way to a wrong one.
            others = responses[:, rows[rows != run]]
            distance[run] = quantile(_distances(responses[:, run], others), 0, 0 if len(rows) < 5 else 0.5)[0]
    if sum(len(rows) - 1 for rows in twins) < 3:
        return [], distance
    return list(_findings(responses, distance, names, members, peers)), distance


def _findings(
    responses: Floats, distance: Floats, names: pd.Series, members: dict[str, np.ndarray], peers: Peers
) -> Iterator[Finding]:
    usual = median(distance)
    for run in np.flatnonzero(distance > max(_TIMES_USUAL * usual, _LEAST_FOR_A_SWAP)).tolist():
        to_others = _distances(responses[:, run], responses, _FEWEST_FOR_A_SWAP)
        to_others[(names == "").to_numpy() | (names == names.iat[run]).to_numpy()] = np.nan
        nearest = int(np.argmin(np.nan_to_num(to_others, nan=np.inf)))
        seen = f"it differs from the other injections of {names.iat[run]} by typically {2 ** distance[run]:.2g}-fold"
        if to_others[nearest] < min(2 * usual, distance[run] / 3):
            yield Finding(run, SUSPECT, f"{seen}, and matches {names.iat[nearest]}: a possible swap", _ACTION)
        elif distance[run] > np.log2(peers.settings.min_fold):
            either = ", and which of the two is right cannot be told" * (len(members[names.iat[run]]) == 2)
            yield Finding(run, SUSPECT, seen + either, _ACTION)


def _distances(own: Floats, others: Floats, fewest: int = 1) -> Floats:
    sizes = np.abs(others - own[:, None])
    return np.where((~np.isnan(sizes)).sum(axis=0) >= fewest, quantile(sizes, 0)[0], np.nan)
