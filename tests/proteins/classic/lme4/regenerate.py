"""Simulates inputs.csv and has R fit it, so that the tests need no R. Run this file with Python."""

import subprocess
from pathlib import Path

import pandas as pd

from skyquant.simulate.proteins import simulate_study

NESTED = "(1 | peptide/transition)"
CASES = {
    "balanced": (NESTED, {}),
    "unbalanced": (NESTED, {"missing": 0.35}),
    "sparse": (NESTED, {"missing": 0.6, "peptides": 4}),
    "wide_effects": (NESTED, {"missing": 0.2, "peptide_sd": 3, "transition_sd": 1.5, "residual_sd": 0.05}),
    "repeated_injections": (NESTED, {"missing": 0.2, "injections": 2, "samples": 3}),
    "blocked": (NESTED + " + (1 | block)", {"injections": 3, "block_sd": 0.4, "samples": 3}),
    "blocked_unbalanced": (NESTED + " + (1 | block)", {"injections": 3, "block_sd": 0.4, "samples": 3, "missing": 0.4}),
    "boundary_peptide": (NESTED, {"peptide_sd": 0, "transition_sd": 0.4, "missing": 0.1}),
    "boundary_transition": (NESTED, {"transition_sd": 0, "missing": 0.1}),
    "boundary_both": (NESTED, {"peptide_sd": 0, "transition_sd": 0, "missing": 0.1}),
    "one_peptide": ("(1 | transition)", {"peptides": 1, "transitions": 4, "missing": 0.15}),
    "one_transition_each": ("(1 | peptide)", {"peptides": 4, "transitions": 1, "missing": 0.15}),
    "one_sample": ("(1 | peptide)", {"samples": 1, "peptides": 4}),
}

if __name__ == "__main__":
    tables = []
    for seed, (case, (terms, options)) in enumerate(CASES.items()):
        study = simulate_study(proteins=3, seed=seed, **{"samples": 6} | options).study
        areas = study.measurements.pivot_table(
            "area", ["protein", "peptide", "transition", "replicate"], "label", observed=True
        )
        table = (1e5 * areas["light"] / areas["heavy"]).dropna().round().astype(int).rename("area").reset_index()
        table = table.merge(study.replicates[["replicate", "sample", "block"]])
        number = table.pop("protein").cat.codes.astype(str)
        tables.append(table.assign(case=case + "_" + number, peptide="P" + table["peptide"].cat.codes.astype(str)))
        tables[-1]["terms"] = pd.Series(terms, table.index).where(~tables[-1]["case"].duplicated())
    folder = Path(__file__).parent
    pd.concat(tables).to_csv(folder / "inputs.csv", index=False)
    subprocess.run(["Rscript", "fit.R"], cwd=folder, check=True)
