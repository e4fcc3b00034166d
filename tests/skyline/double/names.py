"""How Skyline's reports name molecules, sequences and ions."""

import re

_SIGNS = {"zh": "z•", "zhh": "z′"}


def rounded(sequence):
    return re.sub(r"(?<=\[)[+-][\d.]+", lambda mass: f"{float(mass[0]):+.1f}".removesuffix(".0"), sequence)


def custom(element):
    """A molecule's or a custom ion's."""
    given = element.attrib
    for name in ("custom_ion_name", "measured_ion_name", "neutral_formula"):
        if given.get(name):
            return given[name]
    masses = [given.get(f"neutral_mass_{kind}") or given.get(f"mass_{kind}") for kind in ("monoisotopic", "average")]
    return given.get("ion_formula", "").split("[M")[0] or "Ion [{:.6f}/{:.6f}]".format(*map(float, masses))


def target(peptide):
    return peptide.get("sequence") or custom(peptide)


def fragment(peptide, transition):
    kind = transition.get("fragment_type").lower()
    if kind == "custom":
        return custom(transition)
    lost = f" -{mass:.1f}".removesuffix(".0") if (mass := float(transition.get("loss_neutral_mass", 0))) else ""
    isotope = f" [M{index:+d}]" if (index := int(transition.get("mass_index", 0))) else ""
    parts = [_part(part) for part in (transition, *transition.iter("linked_fragment_ion"))]
    if transition.get("orphaned_crosslink_ion"):
        parts[0] = "*"
    parts += ["*"] * (len(re.findall(r"-[A-Z]", peptide.get("modified_sequence", ""))) + 1 - len(parts))
    if set(parts) == {"p"}:
        return f"precursor{lost}{isotope}"
    return f"[{'-'.join(parts)}{lost}]{isotope}" if len(parts) > 1 else f"{parts[0]}{lost}{isotope}"


def spectrum_filter(precursor):
    tests = [f"{t.get('column')} {t.get('opname')} {t.get('operand')}" for t in precursor.iter("filter")]
    return " AND ".join(tests).upper()  # not as the document spells it


def _part(element):
    kind = element.get("fragment_type", "").lower()
    return {"": "*", "precursor": "p"}.get(kind) or _SIGNS.get(kind, kind) + element.get("fragment_ordinal")
