"""Selection and amounts against known truth:  python -m benchmarks.qconcat

The real series need SKYQUANT_TEST_DATA. The exit status is 1 if a target is missed or could not be assessed.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import skyquant
from benchmarks.accuracy import rms_errors
from benchmarks.known_amounts import Series, further_series, main_series
from skyquant.selection.transitions import DISAGREEMENT, INCONSISTENT_IN_RUN, INCONSISTENT_THROUGHOUT
from skyquant.settings import Settings
from skyquant.simulate.proteins import simulate_study
from skyquant.simulate.qconcat import simulate_qconcat_study
from skyquant.workflows.step_changes import STEPS

INCONSISTENT = (INCONSISTENT_IN_RUN, INCONSISTENT_THROUGHOUT)
_SEEDS = range(20)


def liver_study(seed: int) -> dict[str, float]:
    """Errors against the true pmol/mg, coverage, and correlation with activity, for one simulated study."""
    simulation = simulate_qconcat_study(seed)
    result = skyquant.quantify(simulation.study, Settings(amounts={"normalise_to": "bca"}))
    truth = simulation.truth.query("amount > 0").rename(columns={"amount": "truth"})
    cells = result.steps.merge(truth).merge(result.proteins)
    paired = result.activity.correlations.query("paired").groupby("step")["rs"].mean()
    return {
        **{f"median error (%), {step}": 100 * (cells[step] / cells["truth"] - 1).abs().median() for step in STEPS},
        **{f"mean Rs, {step}": paired[step] for step in STEPS},
        "intervals that cover (%)": 100
        * cells["truth"].between(cells["amount_ci_low"], cells["amount_ci_high"]).mean(),
    }


def excluded_as_inconsistent_pct(proteins: int = 300, **design: float) -> float:
    """On a simulated study without interference."""
    transitions = skyquant.quantify(simulate_study(proteins, **design).study).transitions
    return 100 * transitions["reason"].isin(INCONSISTENT).mean()


def effect_of_selection(series: Series) -> pd.DataFrame:
    """Each protein's RMS log2 error with and without automatic exclusion, by both models."""
    estimates = {}
    for model in ("classic", "weighted"):
        for keep_all in (True, False):
            settings = series.settings.changed(model={"name": model}, selection={"keep_all": keep_all})
            proteins = skyquant.quantify(series.study, settings).proteins.set_index(["protein", "sample"])
            estimates[f"{model}, {'all kept' if keep_all else 'selected'}"] = proteins["log2_abundance"]
    table = pd.DataFrame(estimates).dropna(subset="weighted, all kept")
    errors = rms_errors(table.assign(default=table["weighted, selected"]), series.truth)
    return errors.drop(columns=["default", "cells"]).assign(series=series.name)


def dilution_steps(data: Path) -> pd.DataFrame:
    """The median fold change of the proteins at each five-fold dilution of the Chlamydomonas QconCAT."""
    steps = {}
    for series in main_series(data):
        if series.name.startswith("Chlamydomonas"):
            cells = skyquant.quantify(series.study).proteins.drop(columns="amount").join(series.truth, on="sample")
            levels = cells.pivot(index=["protein", "group"], columns="amount", values="log2_abundance")
            steps[series.name] = 2 ** levels.diff(axis=1).median().iloc[1:]
    return pd.DataFrame(steps).T.rename(columns=lambda dilution: f"to 1:{dilution:.0f}").rename_axis(columns=None)


def against_audit(data: Path) -> pd.DataFrame:
    """Transitions at each level, by AuDIT's interference call and ours: a finding in at least half of the runs."""
    folder = data / "quant" / "audit-three-ratios"
    export = pd.read_csv(folder / "three_ratios_skyline_export.csv")
    ours = skyquant.quantify(skyquant.read_study(folder / "three_ratios_skyline_export.csv")).transitions
    text = ours[["peptide", "precursor_charge", "transition", "replicate", "flag"]].astype("str")
    ion = text["transition"].str.rstrip("+")
    calls = pd.DataFrame(
        {
            "peptide": text["peptide"],
            "sample": text["replicate"].str.extract(f"({'|'.join(export['Sample'].unique())})[^0-9]")[0],
            "transition.id": text["precursor_charge"]
            + "."
            + ion
            + "."
            + text["transition"].str.count(r"\+").astype("str"),
            "inconsistent": text["flag"].str.startswith((*INCONSISTENT, DISAGREEMENT)),
            "other": (text["flag"] != "") & ~text["flag"].str.startswith("suspect run"),
        }
    )
    calls = calls.groupby(["peptide", "sample", "transition.id"], as_index=False).mean()
    both = calls.merge(pd.read_csv(folder / "three_ratios_expected_audit.csv"), validate="1:1")
    call = np.select([both["inconsistent"] >= 0.5, both["other"] >= 0.5], ["inconsistent", "other finding"], "none")
    return pd.crosstab(both["status"].fillna("no call").rename("AuDIT"), pd.Series(call, name="SkyQuant"))


def main() -> int:
    livers = pd.DataFrame([liver_study(seed) for seed in _SEEDS])
    print(f"Simulated livers, {len(livers)} seeds\n{livers.agg(['mean', 'min', 'max']).T.round(2).to_string()}")
    designs = {
        "3 transitions, 12 samples": {},
        "5 transitions": {"transitions": 5},
        "3 samples": {"samples": 3},
        "1 sample": {"samples": 1},
        "residual SD 0.5": {"residual_sd": 0.5},
        "transition SD 0.3": {"transition_sd": 0.3},
    }
    clean = pd.Series({name: excluded_as_inconsistent_pct(**design) for name, design in designs.items()})
    print(f"\nSimulated without interference: % of values excluded as inconsistent\n{clean.round(2).to_string()}")
    targets = {
        "median error under 5%": livers[f"median error (%), {STEPS[-1]}"].max() < 5,
        "correlation improves": (livers[f"mean Rs, {STEPS[-1]}"] > livers[f"mean Rs, {STEPS[0]}"]).all(),
        "at most 2% of clean values excluded": clean.max() <= 2,
        "real series assessed (set SKYQUANT_TEST_DATA)": bool(folder := os.environ.get("SKYQUANT_TEST_DATA")),
    }
    if folder:
        data = Path(folder, "data") if Path(folder, "data", "quant").is_dir() else Path(folder)
        errors = pd.concat(map(effect_of_selection, (*main_series(data), *further_series(data))))
        means = errors.groupby("series", sort=False).mean()
        table = pd.DataFrame({m: means[f"{m}, selected"] / means[f"{m}, all kept"] for m in ("classic", "weighted")})
        print(f"\nReal series: RMS error with automatic exclusion over that without\n{table.round(2).to_string()}")
        print(f"\nMedian fold change at each five-fold step\n{dilution_steps(data).round(2).to_string()}")
        print(f"\nThree ratios: transitions x levels\n{against_audit(data).to_string()}\n")
        targets["selection leaves no cell empty"] = errors["empty"].sum() == 0
    for text, met in targets.items():
        print(f"{'met' if met else 'MISSED':8}{text}")
    return int(not all(targets.values()))


if __name__ == "__main__":
    raise SystemExit(main())
