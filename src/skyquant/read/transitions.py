"""Names each row's transition, so that the same name in two labels means the same ion."""

import re

import numpy as np
import pandas as pd

from skyquant.notices import Level, counted
from skyquant.read.cells import groups_of, spread
from skyquant.read.precursors import plain_adduct
from skyquant.read.reading import Reading
from skyquant.study import LIGHT, PRECURSOR

_MS1 = re.compile(r"precursor(?: \[M[+-]\d+\])?[+-]*")
_PEPTIDE_ION = re.compile(r"(?:precursor|[abcxyz][.•·′']?\d+)\b.*")
_TRANSLATED_PRECURSOR = re.compile(r"^(?:プリカーサー|母离子)")
_SAME_MZ = 0.05


def with_transitions(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """``rows`` with ``transition`` and ``ms1``, in place of the columns that describe the ion."""
    described = [field for field in ("fragment_ion", "product_charge", "loss", "adduct") if field in rows]
    masses = [field for field in ("precursor_mz", "product_mz") if field in rows]
    ion_names = rows["fragment_ion"].cat.categories if "fragment_ion" in rows else ["?"]
    is_plain = all(not name or _PEPTIDE_ION.fullmatch(name) for name in ion_names) and _has_one_adduct(rows)
    # Ions of peptides are named alike in every label and every peptide, which spares a look at each.
    fields = described if is_plain else [*PRECURSOR, "label", *described, *masses]
    group, first = groups_of(rows, fields)
    ions = rows[fields].iloc[first].reset_index(drop=True)
    ions = ions.astype({field: object for field in fields if isinstance(ions[field].dtype, pd.CategoricalDtype)})
    ions["transition"] = [_name(ion) for ion in ions.to_dict("records")]
    is_ms1 = np.array([bool(_MS1.fullmatch(name)) for name in ions["transition"]], dtype=bool)[group]
    if not is_plain:
        _tell_adducts_apart(ions)
        _pair_by_mass(ions, reading)
    if "ms1" in rows:
        is_ms1 = np.where(rows["ms1"].isna(), is_ms1, rows["ms1"] == 1)
    return rows.drop(columns=described).assign(transition=spread(ions["transition"], group, rows.index), ms1=is_ms1)


def _has_one_adduct(rows: pd.DataFrame) -> bool:
    return len({plain_adduct(adduct) for adduct in rows["adduct"].cat.categories} - {""}) <= 1


def _name(ion: dict[str, float | str]) -> str:
    name = _TRANSLATED_PRECURSOR.sub("precursor", str(ion.get("fragment_ion", "")))
    charge, loss, mz = (float(ion.get(field, np.nan)) for field in ("product_charge", "loss", "product_mz"))
    if not name:
        if np.isnan(mz):
            return "total"
        name = f"m/z {mz:.4f}"
    if loss > 0 and not re.search(r" -\d", name):
        ion_name, gap, isotope = name.partition(" [")
        name = f"{ion_name} -{round(loss, 1):g}{gap}{isotope}"
    if np.isnan(charge) or name.endswith(("+", "-")):
        return name
    return name + ("+" if charge > 0 else "-") * abs(int(charge))


def _tell_adducts_apart(ions: pd.DataFrame) -> None:
    """Two adducts of one charge, such as [M+H] and [M+Na], share a precursor here, so their ions carry the adduct."""
    adducts = ions["adduct"].map(plain_adduct)
    several = adducts.groupby([ions[field] for field in PRECURSOR]).transform("nunique") > 1
    ions.loc[several, "transition"] = adducts[several] + " " + ions.loc[several, "transition"]


def _pair_by_mass(ions: pd.DataFrame, reading: Reading) -> None:
    """Give a labelled ion its light partner's name, where the names differ (as m/z do) but the pairing is certain."""
    keys = [*PRECURSOR, "transition"]
    is_light = ions["label"] == LIGHT
    in_both = is_light.groupby([ions[key] for key in keys]).transform("nunique") > 1
    paired = 0
    for _, own in ions[~in_both & ~is_light].groupby([*PRECURSOR, "label"], sort=False):
        same_precursor = (ions[PRECURSOR] == own[PRECURSOR].iloc[0]).all(axis=1)
        taken = ions.loc[same_precursor & (ions["label"] == own["label"].iloc[0]), "transition"]
        light = ions[same_precursor & is_light & ~ions["transition"].isin(taken)]
        for heavy_name, light_name in _partners(own, light, only_ions=taken.nunique() == 1).items():
            ions.loc[own.index[own["transition"] == heavy_name], "transition"] = light_name
            paired += 1
    if paired:
        reading.tell(
            Level.NOTE,
            f"The labels name their ions differently; {counted(paired, 'transition')} could be paired by m/z, or as "
            "the only ion of each label, and took the name of the light ion.",
        )


def _partners(heavy: pd.DataFrame, light: pd.DataFrame, only_ions: bool) -> dict[str, str]:
    """Heavy name -> light name, for ions that have just one possible partner each."""
    heavy_ions, light_ions = (
        [ion for ion in side.drop_duplicates("transition").to_dict("records") if not _is_named_in_full(ion)]
        for side in (heavy, light)
    )
    if only_ions and len(heavy_ions) == len(light_ions) == light["transition"].nunique() == 1:
        return {heavy_ions[0]["transition"]: light_ions[0]["transition"]}
    partners: dict[str, str] = {}
    for exact in (True, False):
        free = [ion for ion in light_ions if ion["transition"] not in partners.values()]
        pairs = [
            (one["transition"], other["transition"])
            for one in heavy_ions
            for other in free
            if one["transition"] not in partners and _could_pair(one, other, exact)
        ]
        heavy_names, light_names = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        partners |= {h: name for h, name in pairs if heavy_names.count(h) == light_names.count(name) == 1}
    return partners


def _is_named_in_full(ion: dict[str, str]) -> bool:
    """y7 in one label and y8 in the other are different ions, whatever their masses."""
    return bool(_PEPTIDE_ION.fullmatch(ion["transition"]))


def _could_pair(heavy: dict[str, float], light: dict[str, float], exact: bool) -> bool:
    """A fragment keeps all or none of the label (``exact``), or some whole number of its heavy atoms."""
    label_mass, shift = (heavy.get(mz, np.nan) - light.get(mz, np.nan) for mz in ("precursor_mz", "product_mz"))
    label_mass *= max(1, abs(heavy["precursor_charge"]))
    shift *= np.fmax(1, abs(heavy.get("product_charge", 1)))
    if exact:
        return bool(abs(shift) < _SAME_MZ or abs(shift - label_mass) < _SAME_MZ)
    return bool(0 < shift < label_mass and abs(shift - round(shift)) < 3 * _SAME_MZ)
