"""Fills a view of a .skyr from a document, in the invariant form that tools get."""

import csv
import re
from datetime import datetime
from types import SimpleNamespace
from xml.etree import ElementTree

from tests.skyline.double import Refused, document

_P, _R = "Precursor.Peptide", "Results!*.Value"
_PR = f"{_R}.PrecursorResult"
_PER = f"{_PR}.PeptideResult"
_F = f"{_PER}.ResultFile"
_REP = f"{_F}.Replicate"
_NA = "#N/A"
_SAMPLE_TYPES = {"qc": "Quality Control", "double_blank": "Double Blank"}
_OWNERS = {_P: "peptide", _REP: "replicate", _PR: "precursor_result", _R: "transition_result"}


def _acquired(row):
    time = row.file.get("acquired_time")
    return datetime.fromisoformat(time).strftime("%m/%d/%Y %H:%M:%S") if time else ""


def _sample_type(row):
    name = row.replicate.get("sample_type", "unknown")
    return _SAMPLE_TYPES.get(name, name.title())


def _attribute(element, name, null=""):
    return lambda row: getattr(row, element).get(name, null)


def _flag(element, name, null):
    return lambda row: getattr(row, element).get(name, null).title()


def _locator(kind, *elements):
    return lambda row: document.locator(kind, **{element: getattr(row, element) for element in elements})


COLUMNS = {
    f"{_P}.Protein.Name": ("ProteinName", lambda row: document.protein_name(row.protein)),
    f"{_P}.Protein.Accession": ("ProteinAccession", _attribute("protein", "accession")),
    f"{_P}.Protein.Gene": ("ProteinGene", _attribute("protein", "gene")),
    f"{_P}.Protein.Locator": ("ProteinLocator", _locator("MoleculeGroup", "protein")),
    _P: ("Peptide", _attribute("peptide", "sequence")),
    f"{_P}.ModifiedSequence": ("PeptideModifiedSequence", _attribute("peptide", "modified_sequence")),
    f"{_P}.MoleculeName": ("MoleculeName", lambda row: ""),
    f"{_P}.StandardType": ("StandardType", _attribute("peptide", "standard_type")),
    f"{_P}.InternalStandardConcentration": (
        "InternalStandardConcentration",
        _attribute("peptide", "internal_standard_concentration"),
    ),
    f"{_P}.ConcentrationMultiplier": ("ConcentrationMultiplier", _attribute("peptide", "concentration_multiplier")),
    f"{_P}.NormalizationMethod": ("NormalizationMethod", _attribute("peptide", "normalization_method")),
    f"{_P}.SurrogateExternalStandard": (
        "SurrogateExternalStandard",
        _attribute("peptide", "surrogate_calibration_curve"),
    ),
    f"{_P}.Locator": ("PeptideLocator", _locator("Molecule", "protein", "peptide")),
    "Precursor.Charge": ("PrecursorCharge", _attribute("precursor", "charge")),
    "Precursor.Mz": ("PrecursorMz", _attribute("precursor", "precursor_mz")),
    "Precursor.Adduct": ("PrecursorAdduct", lambda row: f"[M+{row.precursor.get('charge')}H]"),
    "Precursor.IsotopeLabelType": ("IsotopeLabelType", _attribute("precursor", "isotope_label", "light")),
    "FragmentIon": ("FragmentIon", lambda r: r.transition.get("fragment_type") + r.transition.get("fragment_ordinal")),
    "ProductCharge": ("ProductCharge", _attribute("transition", "product_charge")),
    "ProductMz": ("ProductMz", lambda row: row.transition.findtext("product_mz", "")),
    "LossNeutralMass": ("LossNeutralMass", _attribute("transition", "loss_neutral_mass", _NA)),
    "Quantitative": ("Quantitative", _flag("transition", "quantitative", "true")),
    "IsDecoy": ("TransitionIsDecoy", lambda row: "False"),
    f"{_R}.Area": ("Area", _attribute("peak", "area", _NA)),
    f"{_R}.Background": ("Background", _attribute("peak", "background", _NA)),
    f"{_R}.RetentionTime": ("RetentionTime", _attribute("peak", "retention_time", _NA)),
    f"{_R}.Truncated": ("Truncated", _flag("peak", "truncated", "")),
    f"{_R}.OptStep": ("OptStep", _attribute("peak", "step", "0")),
    f"{_R}.TransitionResultIsQuantitative": (
        "TransitionResultIsQuantitative",
        _flag("transition", "quantitative", "true"),
    ),
    f"{_R}.TransitionResultIsMs1": ("TransitionResultIsMs1", lambda row: "False"),
    f"{_PR}.DetectionQValue": ("DetectionQValue", _attribute("precursor_result", "qvalue", _NA)),
    f"{_PR}.Locator": (
        "PrecursorResultLocator",
        _locator("PrecursorResult", "protein", "peptide", "precursor", "replicate"),
    ),
    f"{_PER}.ExcludeFromCalibration": ("ExcludeFromCalibration", lambda row: "False"),
    f"{_PER}.AnalyteConcentration": ("ExplicitAnalyteConcentration", lambda row: ""),
    f"{_F}.FileName": ("FileName", lambda row: row.file.get("file_path").split("|")[0].rpartition("\\")[2]),
    f"{_F}.SampleName": ("SampleName", _attribute("file", "sample_name")),
    f"{_F}.AcquiredTime": ("AcquiredTime", _acquired),
    f"{_F}.TicArea": ("TicArea", _attribute("file", "tic_area", _NA)),
    f"{_F}.ExplicitGlobalStandardArea": (
        "ExplicitGlobalStandardArea",
        _attribute("file", "explicit_global_standard_area", _NA),
    ),
    f"{_REP}.Name": ("ReplicateName", _attribute("replicate", "name")),
    f"{_REP}.SampleType": ("SampleType", _sample_type),
    f"{_REP}.AnalyteConcentration": ("AnalyteConcentration", _attribute("replicate", "analyte_concentration")),
    f"{_REP}.SampleDilutionFactor": ("SampleDilutionFactor", _attribute("replicate", "sample_dilution_factor", "1")),
    f"{_REP}.BatchName": ("BatchName", _attribute("replicate", "batch_name")),
    f"{_REP}.Locator": ("ReplicateLocator", _locator("Replicate", "replicate")),
}


def load_views(path):
    """Name -> view. One path that cannot be parsed stops the whole file from loading."""
    views = {view.get("name"): view for view in ElementTree.parse(path).getroot().iterfind("view")}
    for view in views.values():
        for column in view.iterfind("column"):
            bare = re.sub(r'"(?:[^"]|"")*"', "quoted", column.get("name")).replace("!*", "")
            if not all(segment.isalnum() for segment in bare.split(".")):
                raise Refused(f"Failure loading {path}: {column.get('name')}")
    return views


def annotation_of(path):
    """The target and the name of the annotation that a column's path leads to, if it does."""
    found = re.fullmatch(r'(.*)\."annotation_(.*)"', path)
    return (_OWNERS[found[1]], found[2]) if found and found[1] in _OWNERS else None


def header_of(column):
    path = column.get("name")
    return column.get("caption") or (COLUMNS[path][0] if path in COLUMNS else (annotation_of(path) or [path])[-1])


def export(view, root, path):
    if not view.get("rowsource").endswith(".Entities.Transition") or view.get("sublist") != "Results!*":
        raise Refused("The double fills only unpivoted reports of transitions.")
    cells = [_cell(column.get("name"), root) for column in view.iterfind("column")]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\r\n")
        writer.writerow(header_of(column) for column in view.iterfind("column"))
        writer.writerows([cell(row) for cell in cells] for row in _rows(root))


def _cell(path, root):
    if path in COLUMNS:
        return COLUMNS[path][1]
    if not annotation_of(path):
        return lambda row: f"#COLUMN {path} NOT FOUND#"
    target, name = annotation_of(path)
    kinds = [d.get("type") for d in document.definitions(root) if d.get("name") == name and target in targets_of(d)]
    if not kinds:
        return lambda row: ""

    def value(row):
        text = document.annotations(row.peak if target == "transition_result" else getattr(row, target)).get(name)
        return str(bool(text)) if kinds == ["true_false"] else text or (_NA if kinds == ["number"] else "")

    return value


def targets_of(definition):
    return [target.strip() for target in definition.get("targets").split(",")]


def _rows(root):
    replicates = document.replicates(root)
    for protein, peptide, precursor in document.precursors(root):
        results = {name: document.precursor_result(precursor, element) for name, element in replicates.items()}
        for transition in precursor.findall("transition"):
            for peak in transition.iterfind("transition_results/transition_peak"):
                replicate = replicates[peak.get("replicate")]
                yield SimpleNamespace(
                    protein=protein,
                    peptide=peptide,
                    precursor=precursor,
                    precursor_result=results[peak.get("replicate")],
                    transition=transition,
                    peak=peak,
                    replicate=replicate,
                    file=replicate.find("sample_file"),
                )
