"""Made-up studies as plain records, and writers that save them in Skyline's shapes. Nothing here uses the readers."""

import base64
import csv
import io
import random
import struct
from dataclasses import dataclass
from xml.sax.saxutils import escape, quoteattr

# Neutral monoisotopic masses, summed from residue masses, and what 13C and 15N on the last residue add.
PEPTIDES = {
    "LVNEVTEFAK": (1148.607740, 8.014199),
    "AEFVEVTK": (921.480749, 8.014199),
    "YLYEIAR": (926.486168, 10.008269),
    "QNC[+57]ELFEQLGEYK": (1656.745384, 8.014199),
}
NAMES = ["001", "NA", "1-2", "1e3", "True", "Liver Total", "a,b", "c;d", 'e "f"', "=1+1", "<b>", "x_1", "Run 7"]


@dataclass(frozen=True)
class Peak:
    protein: str
    peptide: str
    charge: int
    ion: str
    product_charge: int
    label: str
    replicate: str
    area: float | None

    @property
    def mz(self):
        mass, label = PEPTIDES[self.peptide]
        return round((mass + label * (self.label != "light")) / self.charge + 1.007276, 6)

    @property
    def labelled_sequence(self):
        return self.peptide + ("" if self.label == "light" else f"[+{PEPTIDES[self.peptide][1]:.0f}]")


def made_up_peaks(seed, labels=("light", "heavy"), names=NAMES):
    """Areas are exact in single precision, and the first has a decimal mark that no one could mistake."""
    rng = random.Random(seed)
    replicates = rng.sample(names, rng.randint(2, 4))
    peaks = []
    for peptide in rng.sample(list(PEPTIDES), rng.randint(1, 3)):
        protein, charge = rng.choice(names), rng.choice([2, 3])
        ions = rng.sample([("y4", 1), ("y4", 2), ("b3", 1), ("y6 -98", 1)], rng.randint(1, 3))
        for label in labels:
            for ion, product_charge in ions:
                for number, replicate in enumerate(replicates):
                    areas = [0.0, float(rng.randrange(1_000, 999_999)), rng.randrange(8_000_000) / 4, None]
                    area = rng.choice(areas if number else areas[:3]) if peaks else 1234.25
                    peaks.append(Peak(protein, peptide, charge, ion, product_charge, label, replicate, area))
    return peaks


def expected_areas(peaks):
    return {
        (p.protein, p.peptide, p.charge, p.ion + "+" * p.product_charge, p.label, p.replicate): p.area for p in peaks
    }


def areas_of(study):
    keys = ["protein", "peptide", "precursor_charge", "transition", "label", "replicate"]
    rows = study.measurements[[*keys, "area"]].itertuples(index=False)
    areas = {tuple(key): None if area != area else area for *key, area in rows}
    assert len(areas) == len(study.measurements)
    return areas


COLUMNS = {
    "protein": ("Protein Name", "タンパク質名", "蛋白质名称"),
    "peptide": ("Peptide Modified Sequence", "ペプチド修飾シークエンス", "肽段修饰序列"),
    "labelled_sequence": ("Modified Sequence", "修飾シークエンス", "修改的序列"),
    "charge": ("Precursor Charge", "プリカーサー電荷", "母离子电荷"),
    "mz": ("Precursor Mz", "プリカーサーMz", "母离子质荷比"),
    "ion": ("Fragment Ion", "断片イオン", "碎片离子"),
    "product_charge": ("Product Charge", "プロダクト電荷", "子离子电荷"),
    "label": ("Isotope Label Type", "同位体標識タイプ", "同位素标记类型"),
    "replicate": ("Replicate Name", "繰り返し測定名", "重复测定名称"),
    "area": ("Area", "面積", "面积"),
}
STYLES = {
    "english": lambda names: names[0],
    "invariant": lambda names: names[0].replace(" ", ""),
    "r": lambda names: names[0].replace(" ", "."),
    "snake": lambda names: names[0].lower().replace(" ", "_"),
    "upper": lambda names: f" {names[0].upper()} ",
    "japanese": lambda names: names[1],
    "chinese": lambda names: names[2],
}
_ION = ("charge", "ion", "product_charge")
# For each shape, the plain columns and those that the areas are pivoted on.
SHAPES = {
    "long": (("protein", "peptide", *_ION, "label", "replicate"), ()),
    "label pivot": (("protein", "peptide", *_ION, "replicate"), ("label",)),
    "replicate pivot": (("protein", "peptide", *_ION, "label"), ("replicate",)),
    "both pivots": (("protein", "peptide", *_ION), ("label", "replicate")),
    "both pivots, replicate first": (("protein", "peptide", *_ION), ("replicate", "label")),
    "labels by m/z": (("peptide", "protein", "replicate", "mz", *_ION), ()),
    "labels by sequence": (("labelled_sequence", "protein", "replicate", *_ION), ()),
}


def report_rows(peaks, shape="long", style="english"):
    plain, pivots = SHAPES[shape]
    header = {name: STYLES[style](names) for name, names in COLUMNS.items()}
    table = {}
    for peak in peaks:
        key = " ".join([*(getattr(peak, name) for name in pivots), header["area"].strip()])
        table.setdefault(tuple(getattr(peak, name) for name in plain), {})[key] = peak.area
    keys = list(next(iter(table.values())))
    return [[*(header[name] for name in plain), *keys], *([*row, *map(a.get, keys)] for row, a in table.items())]


def as_text(rows, separator=",", decimal=".", thousands="", missing="#N/A", newline="\r\n", quote_all=False):
    def cell(value):
        if not isinstance(value, float):
            return missing if value is None else value
        digits = f"{value:,}".removesuffix(".0")
        return digits.translate({ord(","): thousands, ord("."): decimal})

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=newline, quoting=int(quote_all))
    writer.writerows([map(cell, row) for row in rows])
    return text.getvalue()


def saved(folder, text, name="report.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return path


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def message(**fields):
    """A protocol buffer: f9=1.5 is a float in field 9, d17 a double, i1 a whole number, m26 a list of messages."""
    data = b""
    for name, value in fields.items():
        kind, number = name[0], int(name[1:])
        if kind == "m":
            data += b"".join(varint(number << 3 | 2) + varint(len(part)) + part for part in value)
        elif value and kind == "i":
            data += varint(number << 3) + varint(value)
        elif value:
            data += varint(number << 3 | (5 if kind == "f" else 1)) + struct.pack(f"<{kind}", value)
    return data


def element(tag, *children, **attributes):
    given = "".join(f" {name}={quoteattr(str(value))}" for name, value in attributes.items() if value is not None)
    return f"<{tag}{given}>{''.join(children)}</{tag}>"


def annotation(name, text):
    return element("annotation", escape(text), name=name)


def packed(tag, data):
    return element(tag, base64.encodebytes(data).decode())


def document(replicates, groups, settings=""):
    summary = element("settings_summary", settings, element("measured_results", *replicates))
    return '\ufeff<?xml version="1.0" encoding="utf-8"?>\n' + element("srm_settings", summary, *groups)


def document_text(peaks, form="plain"):
    """The peaks as a document in the form "plain", "compact" or "old compact"."""
    replicates = list(dict.fromkeys(peak.replicate for peak in peaks))
    tree = {}
    for p in peaks:
        precursors = tree.setdefault(p.protein, {}).setdefault(p.peptide, {})
        precursors.setdefault((p.charge, p.label, p.mz), {}).setdefault((p.ion, p.product_charge), []).append(p)

    def transition(ion, charge, own):
        name, _, loss = ion.partition(" -")
        ordinal, loss = int(name[1:]), 97.976896 if loss else 0.0
        results = message(
            m1=[message(i1=replicates.index(p.replicate), f6=9.0 * (p.area is not None), f9=p.area) for p in own]
        )
        if form == "compact":
            return message(i13=2 * ordinal, i15=2 * charge, d17=loss, i24={"b": 2, "y": 5}[name[0]], m26=[results])
        plain = [element("transition_peak", replicate=p.replicate, area=p.area) for p in own]
        return element(
            "transition",
            element("transition_results", *plain) if form == "plain" else packed("results_data", results),
            fragment_type=name[0],
            fragment_ordinal=ordinal,
            product_charge=charge,
            loss_neutral_mass=loss,
        )

    def precursor(charge, label, mz, ions):
        transitions = [transition(*ion, own) for ion, own in ions.items()]
        children = [packed("transition_data", message(m1=transitions))] if form == "compact" else transitions
        label = None if label == "light" else label
        return element("precursor", *children, charge=charge, isotope_label=label, precursor_mz=mz)

    def peptide(name, precursors):
        children = [precursor(*key, ions) for key, ions in precursors.items()]
        return element("peptide", *children, modified_sequence=name.replace("[+57]", "[+57.021464]"))

    return document(
        [element("replicate", element("sample_file", id=f"f{at}"), name=name) for at, name in enumerate(replicates)],
        [element("peptide_list", *(peptide(*p) for p in own.items()), label_name=name) for name, own in tree.items()],
    )


def said(study):
    """All that the reader told or guessed, as one text."""
    return " ".join([*(notice.text for notice in study.notices), *(g for s in study.sources for g in s.guesses)])
