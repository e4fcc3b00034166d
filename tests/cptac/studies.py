"""Small studies whose every number is written out in the test that uses them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from skyquant.settings import Settings
from skyquant.study import make_study
from skyquant.workflows.characterize import characterize

SHARES = {"y5+": 0.5, "y4+": 0.3, "y3+": 0.2}
STANDARD_AREA = 1e6


def study_of(runs, ratios, *, peptide="PEPTIDEK", peptides=None, standard=1.0, prefix="run", **fields):
    """One precursor with three transitions and the given light / heavy ratio in each run."""
    runs = pd.DataFrame(runs).reset_index(drop=True)
    runs["replicate"] = [f"{prefix}{number}" for number in range(len(runs))]
    keys = {"protein": "P", "peptide": peptide, "precursor_charge": 2, "replicate": runs["replicate"]}
    parts = [
        pd.DataFrame({**keys, "transition": name, "label": label, "area": STANDARD_AREA * share * standard * factor})
        for name, share in SHARES.items()
        for label, factor in (("light", np.asarray(ratios, dtype=float)), ("heavy", 1.0))
    ]
    return make_study(pd.concat(parts), runs, peptides, **fields)


def edited(study, where, **values):
    """The study with new values in the measurements that the query ``where`` picks. A value may be a function."""
    measured = study.measurements.copy()
    rows = measured.eval(where)
    for column, value in values.items():
        measured.loc[rows, column] = value(measured.loc[rows, column]) if callable(value) else value
    return replace(study, measurements=measured)


def subset(study, where):
    return make_study(study.measurements.query(where), study.replicates, study.peptides)


def reversed_labels(study, **fields):
    label = study.measurements["label"].astype("str").map({"light": "heavy", "heavy": "light"})
    return make_study(study.measurements.assign(label=label), study.replicates, study.peptides, **fields)


def joined(*studies):
    """Several inputs as one study."""
    return make_study(
        pd.concat([study.measurements for study in studies]),
        pd.concat([study.replicates.assign(source=number) for number, study in enumerate(studies)]),
    )


def curve(means, *, cvs=0.02, blanks=(0.001, 0.002, 0.003), washes=(0.0, 0.0, 0.0), **options):
    """The guidance's run order. ``means`` maps concentration to mean ratio; m (1 - cv), m, m (1 + cv) have that CV."""
    concentrations, ratios = [0] * len(blanks), list(blanks)
    for sign, wash in zip((-1, 0, 1), washes, strict=True):
        concentrations += [*means, 0, 0]
        ratios += [*(np.array(list(means.values())) * (1 + sign * np.asarray(cvs))), wash, 0]
    return study_of({"concentration": concentrations}, ratios, **options)


def straight(levels=(1, 2, 5, 10, 20, 50, 100), slope=0.1):
    return {level: slope * level for level in levels}


def run(study, ratios=None, **cptac):
    return characterize(study, Settings(cptac=cptac, ratios=ratios or {}))


def sums(table):
    return table[table["transition"] == "sum"].reset_index(drop=True)


def verdict(result, experiment, criterion):
    (row,) = result.verdicts.query("experiment == @experiment and criterion == @criterion").itertuples()
    return row


def said(result):
    return "\n".join(f"{notice.level.name} {notice.text} {notice.action}" for notice in result.notices)
