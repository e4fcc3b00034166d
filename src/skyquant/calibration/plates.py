"""What calibration works on: a response for each target in each run, and what each run is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skyquant.statistics import Bools, Floats, Ints
from skyquant.study import Study

CALIBRATOR, QC, UNKNOWN, BLANK, DOUBLE_BLANK = "standard", "qc", "unknown", "blank", "double_blank"
ALL_BATCHES = ""


@dataclass(frozen=True, eq=False)
class Plates:
    """Arrays are targets x runs. A target is a peptide, or in `cptac` a precursor or one of its transitions."""

    # protein, peptide, precursor_charge, transition, normalization; scale (the internal standard concentration, where
    # it applies); curve_from (the target whose calibrators it is read from); judged (false for standards and single
    # transitions); no_unknowns (why its unknowns get no number, or "")
    targets: pd.DataFrame
    # replicate, kind, batch, dilution_factor, run_order (NaN if it is not known), failure and flag (each "" if none)
    runs: pd.DataFrame
    response: Floats
    reason: np.ndarray  # why the response is missing or cannot be trusted, or ""
    doubt: np.ndarray  # a flag of its peaks, or ""
    nominal: Floats  # before the dilution
    in_curve: Bools  # a calibrator that nobody ruled out
    judged: Bools  # a calibrator that counts for acceptance, in the curve or not
    present: Bools
    area: Floats  # of the analyte
    standard_area: Floats
    retention_time: Floats
    transitions: list[pd.DataFrame]  # for each target, its transitions' analyte areas; runs are the columns

    def of_kind(self, *kinds: str) -> Bools:
        return (self.runs["kind"].isin(kinds) & (self.runs["failure"] == "")).to_numpy()

    def batches(self) -> dict[str, tuple[Ints, Ints]]:
        """For each batch, its own runs and those that calibrate it. As in Skyline, a run without one uses them all."""
        own = self.runs.reset_index(drop=True).groupby("batch", sort=False).indices
        return {
            str(name): (rows, np.arange(len(self.runs)) if name == ALL_BATCHES else rows) for name, rows in own.items()
        }


def calibration_batches(runs: pd.DataFrame, is_calibrator: pd.Series, study: Study) -> pd.Series:
    """Each run's Batch Name. Where several inputs have calibrators of their own, each is a batch, as in Skyline."""
    sources = runs.loc[is_calibrator, "source"].unique()
    if len(sources) < 2:
        return runs["batch"]
    paths = [source.path.replace("\\", "/") for source in study.sources]
    names = [path.rpartition("/")[2] for path in paths]
    named = dict(enumerate(names if len(set(names)) == len(names) else paths))
    own = runs["source"].map(lambda number: named.get(number, f"input {number + 1}")).astype("str")
    is_shared = (
        runs[is_calibrator]
        .groupby("batch")["source"]
        .nunique()
        .gt(1)
        .reindex(runs["batch"], fill_value=False)
        .to_numpy()
    )
    needs_input = runs["source"].isin(sources) & ((runs["batch"] == "") | is_shared)
    return runs["batch"].mask(needs_input, (own + " " + runs["batch"]).str.strip())
