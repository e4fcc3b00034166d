"""How often simulated assays pass each CPTAC criterion, and earn a standing:  python -m benchmarks.standings

The exit status is 1 if a target is missed.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import skyquant
from benchmarks.targets import report, show
from skyquant.cptac.standing import TIERS
from skyquant.cptac.vocabulary import EXPERIMENTS
from skyquant.simulate.dossier import Assay, simulate_experiment
from skyquant.simulate.proteins import made_up_sequences
from skyquant.study import make_study

ASSAYS = {
    "CV 5%": {"cv": 0.05},
    "CV 10%": {"cv": 0.1},
    "CV 15%": {"cv": 0.15},
    "8 fragments": {"cv": 0.05, "shares": (0.3, 0.25, 0.2, 0.1, 0.07, 0.04, 0.025, 0.015)},
    "exponent 0.9": {"cv": 0.1, "exponent": 0.9},
    "exponent 0.85": {"cv": 0.1, "exponent": 0.85},
    "CV 30%": {"cv": 0.3},
    "interference": {"cv": 0.05, "interference": 1.5},
    "matrix effect": {"cv": 0.05, "matrix_effect": -0.3},
    "unstable": {"cv": 0.05, "loss_per_thaw": 0.16},
}


def passes_pct(name: str, count: int, experiments: tuple[str, ...] = EXPERIMENTS, seed: int = 1000) -> pd.Series:
    """By required criterion and by tier, among ``count`` assays that are alike."""
    assay = Assay("", "", **ASSAYS[name])
    peptides = made_up_sequences(count, 10, np.random.default_rng(seed))
    panel = [replace(assay, protein=peptide, peptide=peptide) for peptide in peptides]
    parts = [simulate_experiment(experiment, panel, seed) for experiment in experiments]
    runs = [part.replicates.assign(source=number) for number, part in enumerate(parts)]
    result = skyquant.characterize(make_study(pd.concat(part.measurements for part in parts), pd.concat(runs)))
    verdicts, standing = result.verdicts.query("required and experiment in @experiments"), result.standing
    criteria = (
        (verdicts["verdict"] == "pass")
        .groupby(verdicts["experiment"] + ": " + verdicts["criterion"], sort=False)
        .mean()
    )
    tiers = {tier: (standing[tier] == "pass").mean() for tier in TIERS}
    by_chance = (standing["higher_qualification"] == "pass") | standing["fails_within_chance"].str.contains("higher")
    return 100 * pd.concat([criteria, pd.Series(tiers | {"higher_qualification, or within chance": by_chance.mean()})])


if __name__ == "__main__":
    table = pd.DataFrame({name: passes_pct(name, 400) for name in ASSAYS})
    show("Simulated, 400 assays each: % that pass", table, 0)
    sound, bent = table.loc["portal", ["CV 5%", "exponent 0.85"]]
    targets = {
        f"a sound assay at a CV of 5% is ready for the portal {sound:.1f}% of the time (over 90)": sound > 90,
        f"one with an exponent of 0.85, {bent:.1f}% of the time (under 5)": bent < 5,
    }
    raise SystemExit(report(targets))
