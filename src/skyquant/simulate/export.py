"""Saves a simulated study as Skyline would export it."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from skyquant.study import Study

_SAMPLE_TYPES = {
    "unknown": "Unknown",
    "standard": "Standard",
    "qc": "Quality Control",
    "solvent": "Solvent",
    "blank": "Blank",
    "double_blank": "Double Blank",
}
_STANDARD_TYPES = {"": "", "iRT": "iRT", "QC": "QC", "global": "Normalization", "surrogate": "Surrogate Standard"}
_OPTIONAL_NUMBERS = {
    "PrecursorMz": "precursor_mz",
    "ProductMz": "product_mz",
    "RetentionTime": "retention_time",
    "Background": "background",
}


def as_skyline_report(study: Study, annotations: Mapping[str, str] | None = None) -> pd.DataFrame:
    """An unpivoted transition report with invariant headers.

    ``annotations`` adds columns of the replicates: header in the report -> column of ``study.replicates``.
    """
    measured = study.measurements
    run = measured["replicate"].cat.codes.to_numpy()
    names, name = measured["transition"].cat.categories, measured["transition"].cat.codes.to_numpy()
    replicates = study.replicates
    standard_type = dict(zip(study.peptides["peptide"], study.peptides["standard_type"], strict=True))

    def of_replicate(values: pd.Series) -> pd.Categorical:
        return pd.Categorical(values.astype("str").fillna(""))[run]

    columns = {
        "ProteinName": measured["protein"],
        "PeptideModifiedSequence": measured["peptide"],
        "StandardType": measured["peptide"].map(lambda peptide: _STANDARD_TYPES[standard_type[peptide]]),
        "PrecursorCharge": measured["precursor_charge"],
        "IsotopeLabelType": measured["label"],
        "FragmentIon": pd.Categorical(names.str.rstrip("+"))[name],
        "ProductCharge": np.asarray(names.str.len() - names.str.rstrip("+").str.len())[name],
        "Quantitative": measured["quantitative"],
        "ReplicateName": measured["replicate"],
        "SampleType": of_replicate(replicates["sample_type"].map(_SAMPLE_TYPES)),
    }
    if replicates["acquired_time"].notna().any():
        columns["AcquiredTime"] = of_replicate(replicates["acquired_time"].dt.strftime("%m/%d/%Y %H:%M:%S"))
    for header, column in (annotations or {}).items():
        columns[header] = of_replicate(replicates[column].map(_annotation_text))
    columns |= {header: measured[key] for header, key in _OPTIONAL_NUMBERS.items() if measured[key].notna().any()}
    return pd.DataFrame(columns | {"Area": measured["area"], "Truncated": measured["truncated"]})


def save_skyline_report(study: Study, path: Path, annotations: Mapping[str, str] | None = None) -> None:
    """Write `as_skyline_report` with Skyline's line ends and its spelling of a missing number."""
    as_skyline_report(study, annotations).to_csv(path, index=False, na_rep="#N/A", lineterminator="\r\n")


def _annotation_text(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.15g}"
    return str(value)
