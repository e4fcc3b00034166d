"""Fills a view of a .skyr from a document, in the invariant form that tools get."""

import csv
import re
from array import array
from datetime import datetime
from types import SimpleNamespace
from xml.etree import ElementTree

from tests.skyline.double import Refused, document, names

_P, _R = "Precursor.Peptide", "Results!*.Value"
_PR = f"{_R}.PrecursorResult"
_PER = f"{_PR}.PeptideResult"
_F = f"{_PER}.ResultFile"
_REP = f"{_F}.Replicate"
_NA = "#N/A"
_NOTHING = ElementTree.Element("result")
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


def _single(element, name):
    """Skyline holds results in single precision."""
    return lambda row: array("f", [float(text)])[0] if (text := getattr(row, element).get(name)) else _NA


def _flag(element, name, null):
    return lambda row: getattr(row, element).get(name, null).title()


def _locator(kind, *elements):
    return lambda row: document.locator(kind, **{element: getattr(row, element) for element in elements})


def _sequence(row):
    return row.peptide.get("modified_sequence") or row.peptide.get("sequence", _NA)


def _adduct(row):
    own = "".join(row.precursor.get("ion_formula", "").partition("[")[1:])
    return own or f"[M{int(row.precursor.get('charge')):+d}{'H' * (row.peptide.tag == 'peptide')}]"


def _fragment(row):
    return names.fragment(row.peptide, row.transition)


def _is_ms1(row):
    return bool(re.fullmatch(r"precursor( \[M.*)?", _fragment(row)))


def _is_quantitative(row):
    return row.transition.get("quantitative") != "false" and (_is_ms1(row) or not row.is_dda)


COLUMNS = {
    f"{_P}.Protein.Name": ("ProteinName", lambda row: document.protein_name(row.protein)),
    f"{_P}.Protein.Accession": ("ProteinAccession", _attribute("protein", "accession")),
    f"{_P}.Protein.Gene": ("ProteinGene", _attribute("protein", "gene")),
    f"{_P}.Protein.Locator": ("ProteinLocator", _locator("MoleculeGroup", "protein")),
    _P: ("Peptide", lambda row: names.target(row.peptide)),
    f"{_P}.ModifiedSequence": ("PeptideModifiedSequence", lambda row: names.rounded(_sequence(row))),
    f"{_P}.ModifiedSequence.MonoisotopicMasses": ("PeptideModifiedSequenceMonoisotopicMasses", _sequence),
    f"{_P}.MoleculeName": ("MoleculeName", lambda row: names.target(row.peptide)),
    f"{_P}.PreviousAa": ("PreviousAa", _attribute("peptide", "prev_aa", "X")),
    f"{_P}.NextAa": ("NextAa", _attribute("peptide", "next_aa", "X")),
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
    "Precursor.Adduct": ("PrecursorAdduct", _adduct),
    "Precursor.SpectrumFilter": ("SpectrumFilter", lambda row: names.spectrum_filter(row.precursor)),
    "Precursor.IsotopeLabelType": ("IsotopeLabelType", _attribute("precursor", "isotope_label", "light")),
    "FragmentIon": ("FragmentIon", _fragment),
    "ProductCharge": ("ProductCharge", lambda row: row.transition.get("product_charge", row.precursor.get("charge"))),
    "ProductMz": ("ProductMz", lambda row: row.transition.findtext("product_mz", "")),
    "LossNeutralMass": ("LossNeutralMass", _attribute("transition", "loss_neutral_mass", _NA)),
    "Quantitative": ("Quantitative", _is_quantitative),
    "IsDecoy": ("TransitionIsDecoy", _flag("peptide", "decoy", "false")),
    f"{_R}.Area": ("Area", _single("peak", "area")),
    f"{_R}.Background": ("Background", _single("peak", "background")),
    f"{_R}.RetentionTime": ("RetentionTime", _single("peak", "retention_time")),
    f"{_R}.StartTime": ("StartTime", _single("peak", "start_time")),
    f"{_R}.EndTime": ("EndTime", _single("peak", "end_time")),
    f"{_R}.Truncated": ("Truncated", _flag("peak", "truncated", "")),
    f"{_R}.OptStep": ("OptStep", _attribute("peak", "step", "0")),
    f"{_R}.TransitionResultIsQuantitative": (
        "TransitionResultIsQuantitative",
        _is_quantitative,
    ),
    f"{_R}.TransitionResultIsMs1": ("TransitionResultIsMs1", _is_ms1),
    f"{_PR}.DetectionQValue": ("DetectionQValue", _single("precursor_result", "qvalue")),
    f"{_PR}.Locator": (
        "PrecursorResultLocator",
        _locator("PrecursorResult", "protein", "peptide", "precursor", "replicate"),
    ),
    f"{_PER}.ExcludeFromCalibration": (
        "ExcludeFromCalibration",
        _flag("peptide_result", "exclude_from_calibration", "false"),
    ),
    f"{_PER}.AnalyteConcentration": (
        "ExplicitAnalyteConcentration",
        _attribute("peptide_result", "analyte_concentration"),
    ),
    f"{_F}.FileName": ("FileName", lambda row: re.split(r"[\\/]", re.split(r"[|?]", row.file.get("file_path"))[0])[-1]),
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
    is_dda = any(scan.get("acquisition_method") == "DDA" for scan in root.iter("transition_full_scan"))

    def file_of(result):
        files = replicates[result.get("replicate")].findall("sample_file")
        return next((file for file in files if file.get("id") == result.get("file")), files[0])

    for protein, peptide, precursor in document.precursors(root):
        of_peptide = {file_of(result): result for result in peptide.iter("peptide_result")}
        of_precursor = {(file_of(peak), peak.get("step", "0")): peak for peak in precursor.iter("precursor_peak")}
        for transition in precursor.findall("transition"):
            for peak in transition.iterfind("transition_results/transition_peak"):
                file = file_of(peak)
                yield SimpleNamespace(
                    protein=protein,
                    peptide=peptide,
                    peptide_result=of_peptide.get(file, _NOTHING),
                    precursor=precursor,
                    precursor_result=of_precursor.get((file, peak.get("step", "0")), _NOTHING),
                    transition=transition,
                    peak=peak,
                    replicate=replicates[peak.get("replicate")],
                    file=file,
                    is_dda=is_dda,
                )
