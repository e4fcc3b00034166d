"""Keeps blanks and standard-only runs out of the protein results."""

import pandas as pd

from skyquant.errors import InputError
from skyquant.exclusions import exclude
from skyquant.study import Study


def keep_samples(pairs: pd.DataFrame, study: Study) -> pd.DataFrame:
    """``pairs`` with the rows of every replicate that is no sample dropped."""
    roles = study.replicates["role"]
    if not (roles == "sample").any():
        raise InputError(
            "Every replicate is a blank, a standard-only run or excluded, so there is no sample to quantify.",
            'Give at least one replicate the role "sample" in the samples sheet, or the type Unknown in Skyline.',
            study.sources[0].path if study.sources else None,
        )
    for role in roles[roles != "sample"].unique():
        rows = (roles == role).to_numpy()[pairs["replicate"].cat.codes]
        pairs = exclude(pairs, rows, f"not a sample: {role.replace('_', ' ')} run")
    return pairs
