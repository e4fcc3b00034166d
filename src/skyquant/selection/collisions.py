"""Transitions that the instrument cannot tell from another target, or from their own other label."""

import numpy as np
import pandas as pd

from skyquant.settings.qconcat import SelectionSettings
from skyquant.statistics import Floats, Ints

_MOST_NEIGHBOURS = 500
_PAST_ANY_MZ = 1e5


def find_collisions(transitions: pd.DataFrame, settings: SelectionSettings) -> pd.DataFrame:
    """For each of ``transitions`` that collides: ``collides_with``, ``own_label``, and whether that is ``certain``.

    Two targets collide when precursor m/z, product m/z and retention time are all within their tolerances. A
    collision with another peptide is not certain if a retention time is unknown.
    """
    sides = [
        transitions[["peptide", "precursor_charge", "transition", "ms1"]].assign(
            side=side, **{name: transitions[f"{side}_{name}"] for name in ("precursor_mz", "product_mz")}
        )
        for side in ("analyte", "standard")
    ]
    targets = pd.concat(sides).assign(time=np.tile(transitions["retention_time"], 2)).rename_axis("id").reset_index()
    targets["precursor_mz"] = targets["precursor_mz"].mask(targets["ms1"], 0)  # MS1 isolates nothing
    targets = targets.dropna(subset=["precursor_mz", "product_mz"])
    found = []
    for ms1, tolerance in ((False, settings.product_tolerance_mz), (True, settings.ms1_tolerance_mz)):
        level = targets[targets["ms1"] == ms1]
        precursor, product = level["precursor_mz"].to_numpy(), level["product_mz"].to_numpy()
        one, other = (
            level.iloc[rows].reset_index(drop=True)
            for rows in _neighbours(precursor, product, settings.precursor_tolerance_mz, tolerance)
        )
        own = one["peptide"] == other["peptide"]
        apart = (one["time"] - other["time"]).abs()
        hits = pd.DataFrame(
            {
                "id": one["id"],
                "collides_with": other["peptide"].astype("str") + " " + other["transition"].astype("str"),
                "own_label": own,
                "certain": own | apart.notna(),
            }
        )
        hits["collides_with"] += " (" + other["side"] + ")"
        found.append(hits[np.where(own, one["side"] != other["side"], ~(apart > settings.collision_window_min))])
    ranked = pd.concat(found).sort_values("certain", ascending=False, kind="stable")
    return ranked.drop_duplicates("id").set_index("id")


def _neighbours(precursor: Floats, product: Floats, across: float, along: float) -> tuple[Ints, Ints]:
    """The positions of each ordered pair within ``across`` in precursor and ``along`` in product m/z.

    Targets are sorted by band of precursor m/z and then by product m/z, so each looks only at its near neighbours.
    """
    key = np.floor(precursor / max(across, 0.01)) * _PAST_ANY_MZ + product
    order = np.argsort(key, kind="stable")
    ones, others = [], []
    for band in (-_PAST_ANY_MZ, 0, _PAST_ANY_MZ):
        first = np.searchsorted(key[order], key + band - along)
        count = np.minimum(np.searchsorted(key[order], key + band + along, "right") - first, _MOST_NEIGHBOURS)
        ones.append(np.repeat(np.arange(len(key)), count))
        others.append(order[np.repeat(first - count.cumsum() + count, count) + np.arange(count.sum())])
    one, other = np.concatenate(ones), np.concatenate(others)
    close = (one != other) & (np.abs(precursor[one] - precursor[other]) <= across)
    return one[close], other[close]
