"""Small studies written out by hand."""

import numpy as np
import pandas as pd

from skyquant import Settings, quantify
from skyquant.study import make_study

FIRST, SECOND, THIRD, QIS = "TLNPVAFSGER", "SIYAEPTGVK", "AFSDLTPNHK", "GLSDNAEPTFYR"


def peaks(peptide, ratios, protein="P", transitions=("y4+", "y5+", "y6+"), heavy=1e5, noise=0.0, **columns):
    """One row per transition and run, from the true ratio in each run: a mapping, or a list for S0, S1, ..."""
    ratios = ratios if isinstance(ratios, dict) else {f"S{n}": ratio for n, ratio in enumerate(ratios)}
    table = pd.MultiIndex.from_product([transitions, ratios], names=["transition", "replicate"]).to_frame(index=False)
    rng = np.random.default_rng(sum(map(ord, peptide)))
    table["heavy"] = table["replicate"].map(heavy) if isinstance(heavy, dict) else heavy
    table["light"] = table["heavy"] * table["replicate"].map(ratios) * rng.lognormal(0, noise, len(table))
    return table.assign(protein=protein, peptide=peptide, precursor_charge=2, **columns)


def at(table, transition=None, run=None):
    return (table["transition"] == transition if transition else True) & (table["replicate"] == run if run else True)


def study_of(*tables, samples=None, peptides=None, labels=("light", "heavy"), **fields):
    """A column such as ``heavy_product_mz`` holds for that label only. ``peptides`` maps a peptide to its sheet row."""
    wide = pd.concat(tables, ignore_index=True)
    shared = [name for name in wide if not name.startswith(("light", "heavy"))]
    long = []
    for label in labels:
        own = {name.removeprefix(f"{label}_"): wide[name] for name in wide if name.startswith(f"{label}_")}
        long.append(wide[shared].assign(label=label, area=wide[label], **own))
    sheet = wide[["protein", "peptide"]].drop_duplicates()
    if peptides:
        sheet = sheet.join(pd.DataFrame.from_dict(peptides, orient="index"), on="peptide")
    return make_study(pd.concat(long), None if samples is None else pd.DataFrame(samples), sheet, **fields)


def run(study, **settings):
    return quantify(study, Settings(**settings))


def dropped(result):
    """The reason of each (transition, replicate) that was not used."""
    rows = result.transitions[~result.transitions["used"]]
    return {(row.transition, row.replicate): row.reason for row in rows.itertuples()}


def said(result, level=None):
    return " ".join(f"{n.text} {n.action}" for n in result.notices if level in (None, n.level))
