"""The double's documents are .sky files. Saving one from a simulated study, and walking one."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

from tests.skyline.double import compact, names


def save_document(study, path, *, standard="heavy", on_replicates=None, on_peptides=None, quantification=None):
    """``on_replicates`` and ``on_peptides`` give annotations: name -> column of the study's table."""
    root = ElementTree.Element("srm_settings", format_version="23.1", software_version="Skyline (test double)")
    summary = SubElement(root, "settings_summary")
    peptide_settings = SubElement(summary, "peptide_settings")
    SubElement(peptide_settings, "peptide_modifications", internal_standard=standard)
    SubElement(peptide_settings, "quantification", quantification or {})
    definitions = SubElement(summary, "data_settings")
    for target, table, given in (
        ("replicate", study.replicates, on_replicates),
        ("peptide", study.peptides, on_peptides),
    ):
        for name, column in (given or {}).items():
            kind = "number" if table[column].dtype == float else "text"
            SubElement(definitions, "annotation", name=name, targets=target, type=kind)

    results = SubElement(summary, "measured_results")
    for number, run in enumerate(study.replicates.to_dict("records")):
        given = _given(
            name=run["replicate"],
            sample_type=run["sample_type"],
            analyte_concentration=run["concentration"],
            batch_name=run["batch"],
        )
        replicate = SubElement(results, "replicate", given)
        time = _given(acquired_time=run["acquired_time"].isoformat().replace("NaT", ""))
        SubElement(replicate, "sample_file", time, id=f"f{number}", file_path=f"D:\\raw\\{number}.raw", sample_name="1")
        _annotate(replicate, run, on_replicates)

    peptides = {(row["protein"], row["peptide"]): row for row in study.peptides.to_dict("records")}
    nodes = {(): root}

    def node(key, tag, **attributes):
        if key not in nodes:
            nodes[key] = SubElement(nodes[key[:-1]], tag, _given(**attributes))
            if tag == "peptide":
                _annotate(nodes[key], peptides[key], on_peptides)
        return nodes[key]

    for row in study.measurements.to_dict("records"):
        key = (row["protein"], row["peptide"], (row["precursor_charge"], row["label"]), row["transition"], "results")
        series, ordinal, signs = re.fullmatch(r"([by])(\d+)(\++)", row["transition"]).groups()
        known = peptides[key[:2]]
        node(key[:1], "protein", name=row["protein"], accession=known["accession"])
        node(
            key[:2],
            "peptide",
            sequence=known["sequence"],
            modified_sequence=row["peptide"],
            internal_standard_concentration=known["standard_concentration"],
            concentration_multiplier=known["concentration_multiplier"],
        )
        node(
            key[:3],
            "precursor",
            charge=row["precursor_charge"],
            isotope_label=row["label"],
            precursor_mz=row["precursor_mz"],
        )
        node(key[:4], "transition", fragment_type=series, fragment_ordinal=ordinal, product_charge=len(signs))
        peak = {name: row[name] for name in ("replicate", "area", "background", "retention_time")}
        SubElement(
            node(key, "transition_results"), "transition_peak", _given(**peak), truncated=str(row["truncated"]).lower()
        )
    write(root, path)
    return path


def write(root, path):
    path.write_bytes(b"\xef\xbb\xbf" + ElementTree.tostring(root, "utf-8", xml_declaration=True))


def read(path):
    return compact.expand(ElementTree.parse(path).getroot())


def definitions(root):
    return root.findall("settings_summary/data_settings/annotation")


def replicates(root):
    return {element.get("name"): element for element in root.iterfind("settings_summary/measured_results/replicate")}


def precursors(root):
    """Each precursor, after its protein and peptide."""
    for protein in (element for element in root if element.tag in ("protein", "protein_group", "peptide_list")):
        for peptide in (element for element in protein if element.tag in ("peptide", "molecule")):
            for precursor in peptide.iterfind("precursor"):
                yield protein, peptide, precursor


def protein_name(protein):
    return protein.get("label_name") or protein.get("name")


def locator(kind, protein=None, peptide=None, precursor=None, replicate=None):
    segments = [] if protein is None else [protein_name(protein)]
    if peptide is not None:  # at full precision, unlike the report's modified sequence
        segments.append(
            re.sub(r"\[\+57(\.0)?\]", "[+57.021464]", peptide.get("modified_sequence") or names.target(peptide))
        )
    if precursor is not None:
        segments.append(precursor.get("isotope_label", "light") + "+" * int(precursor.get("charge")))
    if replicate is not None:
        segments.append(replicate.get("name"))
    quoted = ['"' + part.replace('"', '""') + '"' if re.search('[/?&="]', part) else part for part in segments]
    return f"{kind}:/" + "/".join(quoted)


def precursor_result(precursor, replicate):
    """The element that holds the annotations of a precursor in one replicate."""
    results = precursor.find("precursor_results")
    results = SubElement(precursor, "precursor_results") if results is None else results
    for peak in results:
        if peak.get("replicate") == replicate.get("name"):
            return peak
    return SubElement(results, "precursor_peak", replicate=replicate.get("name"))


def annotations(element):
    return {annotation.get("name"): annotation.text for annotation in element.iterfind("annotation")}


def set_annotation(element, name, text):
    for old in element.findall("annotation"):
        if old.get("name") == name:
            element.remove(old)
    if text:
        SubElement(element, "annotation", name=name).text = text


def _given(**values):
    return {name: str(value) for name, value in values.items() if value == value and value != ""}


def _annotate(element, row, columns):
    for name, column in (columns or {}).items():
        set_annotation(element, name, _given(text=row[column]).get("text"))
