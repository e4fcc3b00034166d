"""Joins the texts of several columns row by row, working on each distinct combination once."""

from typing import Any

import numpy as np
import pandas as pd


def joined(*columns: Any) -> pd.Categorical:
    """For each row, its texts with "; " between them, less any that is part of another. One text serves all rows."""
    parts = [pd.Categorical([column] if isinstance(column, str) else column) for column in columns]
    keys = np.zeros(1, dtype=np.int64)
    texts = [""]
    for part in parts:
        names = ["", *part.categories]  # a missing text has the code -1
        keys, distinct = pd.factorize(keys * len(names) + part.codes + 1)
        pairs = [(texts[key // len(names)], names[key % len(names)]) for key in distinct.tolist()]
        texts = [one if other in one else other if one in other else f"{one}; {other}" for one, other in pairs]
    codes, categories = pd.factorize(np.array(["", *texts], dtype=object))
    return pd.Categorical.from_codes(codes[1:][keys], pd.Index(categories, dtype="str"))
