"""Normalisation between runs."""

from dataclasses import dataclass

import pandas as pd

from skyquant.notices import Notice
from skyquant.settings.model import ModelSettings
from skyquant.study import Study


@dataclass(frozen=True, eq=False)
class Normalisation:
    pairs: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    notices: tuple[Notice, ...]


def normalise(pairs: pd.DataFrame, study: Study, settings: ModelSettings) -> Normalisation:
    return Normalisation(pairs, {}, ())
