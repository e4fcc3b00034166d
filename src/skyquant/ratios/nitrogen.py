"""Standards grown on 15N. Each atom is labelled by itself, and the heavy peak holds only fully labelled molecules."""

import re

import numpy as np
import pandas as pd

from skyquant.ratios.labels import Labels
from skyquant.settings.qconcat import IncorporationSettings

_N15 = 0.997035
_IN_SIDE_CHAIN = {"R": 3, "H": 2, "K": 1, "N": 1, "Q": 1, "W": 1}
_TOLERANCE = 0.3  # of a mass


def nitrogen_atoms(sequence: str) -> int:
    return len(sequence) + sum(sequence.count(letter) * count for letter, count in _IN_SIDE_CHAIN.items())


def is_15n(pairs: pd.DataFrame, peptides: pd.DataFrame, labels: Labels, settings: IncorporationSettings) -> bool | None:
    """Whether the standard is labelled with 15N throughout; None if nothing tells."""
    if settings.label != "auto":
        return settings.label == "15N"
    precursors = pairs.dropna(subset=["standard_precursor_mz", "analyte_precursor_mz"]).drop_duplicates("precursor_id")
    shift = (precursors["standard_precursor_mz"] - precursors["analyte_precursor_mz"]) * precursors["precursor_charge"]
    atoms = peptides["sequence"].map(nitrogen_atoms).to_numpy()[precursors["peptide_id"]]
    if (told := (shift > 0) & (atoms > 0)).any():
        return bool((np.abs(shift - atoms * _N15)[told] < _TOLERANCE).mean() > 0.8)
    named = [re.search("15N|N15", name, re.I) and not re.search("13C|C13", name, re.I) for name in labels.standards]
    return True if any(named) else None
