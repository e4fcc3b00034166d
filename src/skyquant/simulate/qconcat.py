"""A simulated QconCAT study in the design of Achour et al. (2018): 8 UGT enzymes in 24 livers, with planted faults.

The enzymes' names are real. Every sequence, accession and number is made up.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from skyquant.simulate.export import save_skyline_report
from skyquant.study import HEAVY, LIGHT, Study, make_study

_ENZYMES = {  # typical pmol/mg, substrate, peptides
    "UGT1A1": (35, "estradiol", ["TLNPVAFSGER", "SIYAEPTGVK", "AFSDLTPNHK"]),
    "UGT1A3": (6, "chenodeoxycholic acid", ["YTSLPAVNHR", "GSLFEPTAYK"]),
    "UGT1A4": (45, "trifluoperazine", ["VTYSPANLEGR", "FSAGTLPEHVK"]),
    "UGT1A6": (12, "5-hydroxytryptophol", ["AVSFTPLER", "SYLNAPTEVGK"]),
    "UGT1A9": (25, "propofol", ["LSHPTYAVEGR", "NTFAPSVLYDK"]),
    "UGT2B4": (50, "", ["HSYTLPAEFGR", "DLVMAIFSTPK", "TAYSLNPEVHK"]),
    "UGT2B7": (80, "zidovudine", ["VASFTPLER", "TYEGLSPAHNK"]),
    "UGT2B15": (40, "S-oxazepam", ["GYSTVPHLEAK", "SFLTNAPYEGR"]),
}
_QIS = ("QconCAT", "GLSDNAEPTFYR")
_ISOBARIC = ("AVSFTPLER", "VASFTPLER")
_SHARED, _POORLY_RELEASED, _POORLY_LABELLED = "GYSTVPHLEAK", "DLVMAIFSTPK", "GSLFEPTAYK"
_LIVERS = [f"HL{number:02}" for number in range(1, 25)]
_STANDARD_ONLY = ["QconCAT_1", "QconCAT_2", "QconCAT_3"]
_DOUBLE_BLANKS = ["Solvent_1", "Solvent_2"]
_LABEL_MASS = 6.020129  # six 13C on the C-terminal K or R
_QIS_PMOL, _VOLUME_FACTOR, _BACKGROUND_AREA = 0.5, 4.0, 150.0

FAULTS = pd.DataFrame(
    [
        ("interference in every run", "UGT1A3", "YTSLPAVNHR", "y6+", ""),
        ("interference in one run", "UGT1A1", "TLNPVAFSGER", "y5+", "HL06"),
        ("a foreign peak", "UGT2B4", "HSYTLPAEFGR", "y7+", "HL11"),
        ("poor signal", "UGT1A9", "LSHPTYAVEGR", "y4+", ""),
        ("a short fragment with interference", "UGT1A4", "VTYSPANLEGR", "y2+", ""),
        ("isobaric peptides", "UGT1A6", _ISOBARIC[0], "", ""),
        ("isobaric peptides", "UGT2B7", _ISOBARIC[1], "", ""),
        ("a peptide that UGT2B17 shares", "UGT2B15", _SHARED, "", ""),
        ("a poorly released peptide", "UGT2B4", _POORLY_RELEASED, "", ""),
        ("label incorporation of 92%", "UGT1A3", _POORLY_LABELLED, "", ""),
        ("light QIS in a standard-only run", *_QIS, "", _STANDARD_ONLY[2]),
        ("a liver without the enzyme", "UGT1A9", "", "", "HL19"),
        ("a Bradford assay that scatters by 20%", "", "", "", ""),
    ],
    columns=["fault", "protein", "peptide", "transition", "replicate"],
)


@dataclass(frozen=True, eq=False)
class QconcatSimulation:
    study: Study
    truth: pd.DataFrame  # protein, sample, amount (pmol/mg)


def simulate_qconcat_study(seed: int = 0, *, faults: bool = True, noise: float = 1.0) -> QconcatSimulation:
    """The study, with the `FAULTS` if asked. ``noise`` multiplies every error of measurement: 0 gives none.

    Transitions scatter by 4% plus counting noise, a peptide's digestion by 3%, the BCA assay by 2% and activities by
    15%. Lysine is 96.5% labelled and arginine 98.5%.
    """
    rng = np.random.default_rng(seed)

    def error(cv: float, *shape: int) -> np.ndarray:
        return np.exp(rng.normal(0, cv * noise, shape))

    n = len(_LIVERS)
    spread = rng.normal(0, 0.25, (n, 1)) + rng.normal(0, 0.35, (n, len(_ENZYMES)))  # in part co-regulated
    truth = pd.DataFrame(np.exp(spread) * [typical for typical, *_ in _ENZYMES.values()], _LIVERS, list(_ENZYMES))
    if faults:
        truth.loc["HL19", "UGT1A9"] = 0
    mass_mg = rng.uniform(0.07, 0.09, n)
    samples = pd.DataFrame({"replicate": _LIVERS, "role": "sample", "qis_pmol": _QIS_PMOL}).assign(
        volume_factor=_VOLUME_FACTOR,
        protein_mass_mg_bradford=mass_mg * error(0.2 if faults else 0.02, n),
        protein_mass_mg_bca=mass_mg * error(0.02, n),
    )
    controls = pd.DataFrame({"replicate": _STANDARD_ONLY + _DOUBLE_BLANKS})
    controls["role"] = np.where(controls["replicate"].isin(_STANDARD_ONLY), "standard_only", "double_blank")
    replicates = pd.concat([samples, controls], ignore_index=True)

    peptides = [(enzyme, peptide) for enzyme, (*_, own) in _ENZYMES.items() for peptide in own]
    light_pmol = {peptide: truth[enzyme] * mass_mg / _VOLUME_FACTOR * error(0.03, n) for enzyme, peptide in peptides}
    light = pd.DataFrame(light_pmol).assign(**{_QIS[1]: _QIS_PMOL}).reindex(replicates["replicate"], fill_value=0)
    if faults:
        light.loc[_LIVERS, _SHARED] += 0.6 * rng.lognormal(0, 0.7, n)
        light[_POORLY_RELEASED] *= 0.45
        light[_ISOBARIC[0]] = light[_ISOBARIC[1]] = light[list(_ISOBARIC)].mean(axis=1)  # both labels are summed
        light.loc[_STANDARD_ONLY[2], _QIS[1]] = _QIS_PMOL
    else:
        peptides = [pair for pair in peptides if pair[1] not in (*_ISOBARIC, _SHARED)]
    qconcat_pmol = rng.lognormal(np.log(0.8), 0.12, len(light)) * (replicates["role"] != "double_blank").to_numpy()
    measurements = _measure([*peptides, _QIS], light, qconcat_pmol, rng, faults, noise)

    sheet = pd.DataFrame([*peptides, _QIS], columns=["protein", "peptide"]).assign(qconcat="UGT QconCAT")
    sheet["role"] = np.where(sheet["peptide"] == _QIS[1], "qis", "target")
    assayed = {f"{enzyme} ({substrate})": enzyme for enzyme, (_, substrate, _) in _ENZYMES.items() if substrate}
    activity = pd.DataFrame({name: 0.04 * truth[enzyme] * error(0.15, n) for name, enzyme in assayed.items()})
    amounts = truth.rename_axis(index="sample", columns="protein").T.stack().rename("amount").reset_index()
    study = make_study(measurements, replicates, sheet, activity=activity.rename_axis("sample"))
    study = replace(study, reference_amounts=amounts.assign(amount=amounts["amount"] * 1.1 * error(0.2, len(amounts))))
    proteome, features = _proteome(rng)
    return QconcatSimulation(replace(study, proteome=proteome, features=features), amounts)


def _measure(
    peptides: list[tuple[str, str]],
    light_pmol: pd.DataFrame,
    qconcat_pmol: np.ndarray,
    rng: np.random.Generator,
    faults: bool,
    noise: float,
) -> pd.DataFrame:
    """The peaks of every transition, label and run. ``qconcat_pmol`` is the labelled part of the QconCAT."""
    from pyteomics.mass import fast_mass

    runs = light_pmol.index
    response = rng.lognormal(0, 0.2, len(runs))  # why areas do not carry from run to run
    drift = rng.normal(0, 0.05, len(runs))
    tables = []
    for number, (protein, peptide) in enumerate(peptides):
        efficiency = 0.92 if faults and peptide == _POORLY_LABELLED else {"K": 0.965, "R": 0.985}[peptide[-1]]
        pmol = {LIGHT: light_pmol[peptide] + qconcat_pmol * (1 - efficiency) / efficiency, HEAVY: qconcat_pmol}
        minutes = 21.0 if peptide in _ISOBARIC else 12 + 1.7 * number
        area_per_pmol = rng.lognormal(np.log(2e5), 0.4)
        for length in (7, 6, 5, 2 if faults and peptide == "VTYSPANLEGR" else 4):
            keys = {"protein": protein, "peptide": peptide, "transition": f"y{length}+"}
            planted = FAULTS[(FAULTS[list(keys)] == pd.Series(keys)).all(axis=1) & faults]
            fault, run = planted[["fault", "replicate"]].iloc[0] if len(planted) else ("", "")
            strength = area_per_pmol * response * (0.002 if fault == "poor signal" else rng.uniform(0.4, 1))
            struck = runs.isin([run] if run else _LIVERS) & (fault not in ("", "poor signal"))
            foreign = (
                struck * light_pmol[peptide].median() * rng.lognormal(1 if run else 0.4, 0.6 * (not run), len(runs))
            )
            for label, shift in ((LIGHT, 0), (HEAVY, _LABEL_MASS)):
                area = strength * (np.asarray(pmol[label]) + foreign * (label == LIGHT))
                area = area + noise * _BACKGROUND_AREA * rng.uniform(0.5, 1.5, len(runs))
                area = area + noise * rng.normal(0, np.sqrt((0.03 * area) ** 2 + 4 * area))
                late = 0.45 * (struck & (fault == "a foreign peak") & (label == LIGHT))
                peaks = {
                    "precursor_mz": round(fast_mass(peptide, charge=2) + shift / 2, 5),
                    "product_mz": round(fast_mass(peptide[-length:], ion_type="y", charge=1) + shift, 5),
                    "retention_time": (minutes + drift + late + rng.normal(0, 0.01, len(runs))).round(2),
                    "background": rng.uniform(400, 800, len(runs)).round(),
                    "area": area.clip(0).round() if noise else area,
                }
                tables.append(pd.DataFrame(keys | {"precursor_charge": 2, "label": label, "replicate": runs} | peaks))
    return pd.concat(tables)


def _proteome(rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each enzyme's peptides between random stretches; the poorly released one lies in a membrane span."""
    peptides = {enzyme: own for enzyme, (*_, own) in _ENZYMES.items()} | {"UGT2B17": [_SHARED]}
    entries, features = [], []
    for number, (enzyme, own) in enumerate(peptides.items(), 1):
        spacers = ["".join(rng.choice(list("AFGHLNQSTVY"), 25)) + "K" for _ in range(len(own) + 1)]
        sequence = "M" + "".join(spacer + peptide for spacer, peptide in zip(spacers, [*own, ""], strict=True))
        accession = f"SIM{number:03}"
        entries.append((f"sp|{accession}|{enzyme}", accession, sequence, f"Simulated sequence GN={enzyme}"))
        start = sequence.find(_POORLY_RELEASED) + 1 or len(sequence) - 21
        features.append((accession, "Transmembrane", start, start + 20, "Simulated"))
    return (
        pd.DataFrame(entries, columns=["name", "accession", "sequence", "description"]),
        pd.DataFrame(features, columns=["accession", "kind", "start", "end", "note"]),
    )


def save_qconcat_study(folder: Path, seed: int = 0) -> dict[str, Path]:
    """Write the study as the files that a user would have, with the true amounts and the faults beside them."""
    simulation = simulate_qconcat_study(seed)
    study = simulation.study
    assert study.activity is not None and study.proteome is not None and study.features is not None
    masses = ["protein_mass_mg_bradford", "protein_mass_mg_bca"]
    sheets = {
        "samples": study.replicates[["replicate", "role", "qis_pmol", "volume_factor", *masses]],
        "peptides": study.peptides[["peptide", "role", "qconcat"]],
        "activity": study.activity.reset_index(),
        "reference": pd.DataFrame(study.reference_amounts),
        "truth": simulation.truth,
        "faults": FAULTS,
    }
    fasta = (f">{entry.name} {entry.description}\n{entry.sequence}\n" for entry in study.proteome.itertuples())
    gff = (
        f"{row.accession}\tsimulated\t{row.kind}\t{row.start}\t{row.end}\t.\t.\t.\tNote={row.note}\n"
        for row in study.features.itertuples()
    )
    texts = {
        "fasta": ("proteins.fasta", "".join(fasta)),
        "features": ("features.gff", "##gff-version 3\n" + "".join(gff)),
        "settings": ("settings.toml", 'format_version = 1\n\n[amounts]\nnormalise_to = "bca"\n'),
    }
    folder.mkdir(parents=True, exist_ok=True)
    paths = {"report": folder / "simulated_livers.csv"} | {name: folder / f"{name}.csv" for name in sheets}
    save_skyline_report(study, paths["report"])
    for name, sheet in sheets.items():
        sheet.to_csv(paths[name], index=False, float_format="%.5g")
    for name, (file_name, text) in texts.items():
        paths[name] = folder / file_name
        paths[name].write_text(text, encoding="utf-8")
    return paths
