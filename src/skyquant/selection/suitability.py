"""An itemised score of how well a peptide can stand for its protein. It is a set of rules, not a prediction.

The criteria are those that Achour et al. (2018) name. They give no weights, and no limit but that on length.
"""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from skyquant.messages.verdicts import FAIL, NOT_ASSESSED, PASS
from skyquant.selection.locations import locate
from skyquant.settings.qconcat import SelectionSettings
from skyquant.study import PEPTIDE, Study

WEIGHTS = {
    "unique": 3,
    "unique_mz": 3,
    "length": 1,
    "cleavage": 2,
    "stability": 1,
    "hydrophobicity": 1,
    "charge": 1,
    "membrane": 2,
    "variant": 1,
    "modification": 2,
}
PREDICTOR_WEIGHT = 2

_KYTE_DOOLITTLE = {
    **{"I": 4.5, "V": 4.2, "L": 3.8, "F": 2.8, "C": 2.5, "M": 1.9, "A": 1.8, "G": -0.4, "T": -0.7, "S": -0.8},
    **{"W": -0.9, "Y": -1.3, "P": -1.6, "H": -3.2, "E": -3.5, "Q": -3.5, "D": -3.5, "N": -3.5, "K": -3.9, "R": -4.5},
}
_PRONE_TO_CHANGE = {
    "M": "M oxidises",
    "W": "W oxidises",
    "C": "C depends on alkylation",
    "NG": "NG deamidates",
    "DG": "DG isomerises",
    "DP": "DP breaks in acid",
    "^[QE]": "N-terminal Q or E cyclises",
}


def score_peptides(pairs: pd.DataFrame, isobaric: pd.Series, study: Study, settings: SelectionSettings) -> pd.DataFrame:
    """One row per peptide_id that is no decoy or standard, with a verdict for each of `WEIGHTS`.

    ``suitability`` = 100 x the weight passed / the weight assessed. An outside ``score`` earns its weight in
    proportion: as it is if all are between 0 and 1, else by its place between the study's lowest and highest.
    """
    peptides = study.peptides[~study.peptides["decoy"] & study.peptides["standard_type"].isin(["", "surrogate"])]
    charges = defaultdict(list)
    for peptide_id, charge in pairs.drop_duplicates("precursor_id")[["peptide_id", "precursor_charge"]].to_numpy():
        charges[peptide_id].append(charge)
    places = locate(peptides, study)
    facts = peptides[["sequence"]].join(places).join(isobaric.rename("isobaric"))
    facts["charges"] = [charges[row] for row in peptides.index]
    faults = pd.DataFrame(
        [_faults(peptide, settings) for peptide in facts.itertuples()], index=facts.index, columns=list(WEIGHTS)
    ).astype("str")
    assessed, passed = faults.notna(), faults == ""
    outside = peptides["score"]
    if not outside.dropna().between(0, 1).all():
        low, high = min(outside.min(), 0), max(outside.max(), 0)
        outside = (outside - low) / (high - low)
    weights = pd.Series(WEIGHTS)
    possible = (assessed * weights).sum(axis=1) + PREDICTOR_WEIGHT * outside.notna()
    table = peptides[PEPTIDE].assign(
        suitability=100
        * ((passed * weights).sum(axis=1) + PREDICTOR_WEIGHT * outside.fillna(0))
        / possible.where(possible > 0),
        concerns=["; ".join(filter(None, texts)) for texts in faults.fillna("").to_numpy()],
    )
    table[list(WEIGHTS)] = np.select([passed, assessed], [PASS, FAIL], NOT_ASSESSED)
    return table.assign(score=peptides["score"], in_fasta=places["in_fasta"].astype(bool))


def _faults(peptide: Any, settings: SelectionSettings) -> dict[str, Any]:
    """What is wrong by each criterion that can be assessed: "" for nothing."""
    faults: dict[str, Any] = {}
    if not pd.isna(peptide.isobaric):
        faults["unique_mz"] = "every transition collides in m/z" if peptide.isobaric else ""
    if not (sequence := peptide.sequence):
        return faults
    faults["unique"] = peptide.shared_by and f"shared by {peptide.shared_by}"
    fits = settings.min_peptide_residues <= len(sequence) <= settings.max_peptide_residues
    faults["length"] = "" if fits else f"{len(sequence)} residues"
    faults["cleavage"] = _cleavage(peptide.before, sequence, peptide.after)
    faults["stability"] = ", ".join(text for motif, text in _PRONE_TO_CHANGE.items() if re.search(motif, sequence))
    gravy = sum(_KYTE_DOOLITTLE.get(residue, 0) for residue in sequence) / len(sequence)
    faults["hydrophobicity"] = "" if settings.min_gravy <= gravy <= settings.max_gravy else f"GRAVY {gravy:.2f}"
    if known := [charge for charge in peptide.charges if charge]:
        faults["charge"] = "" if {2, 3} & set(known) else f"charge {', '.join(map(str, known))}"
    return faults | {kind: getattr(peptide, kind) for kind in ("membrane", "variant", "modification")}


def _cleavage(before: str, sequence: str, after: str) -> str | None:
    """What hinders trypsin. "-" is the protein's end. With no fault found and a neighbour unknown, it is None."""
    before, after = before.replace("X", ""), after.replace("X", "")  # Skyline writes X where it has no protein
    starts, ends = before not in ("", "-"), after not in ("", "-")
    hindrances = {
        "missed cleavage": re.search("[KR][^P]", sequence),
        "not tryptic": (starts and (before[-1] not in "KR" or sequence[0] == "P"))
        or (ends and (sequence[-1] not in "KR" or after[0] == "P")),
        "K or R beside a cleavage site": re.fullmatch("[KR]{2}", before) or after.startswith(("K", "R")),
        "D or E after a cleavage site": (before != "-" and sequence[0] in "DE") or after.startswith(("D", "E")),
    }
    return ", ".join(text for text, found in hindrances.items() if found) or ("" if before and after else None)
