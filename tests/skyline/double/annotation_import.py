"""File > Import > Annotations: any fault abandons the whole import."""

import csv
import re

from tests.skyline.double import Refused, document, reports


def import_annotations(root, path):
    defined = [definition.get("name") for definition in document.definitions(root)]
    if len(set(defined)) < len(defined):
        raise Refused("An annotation is defined twice.")
    definitions = {f"annotation_{element.get('name')}": element for element in document.definitions(root)}
    lines = re.split("\r\n|\r|\n", path.read_bytes().decode("utf-8-sig").removesuffix("\r\n"))
    (first, *headers), *records = [next(csv.reader([line]), []) for line in lines]  # a record is one physical line
    if first != "ElementLocator" or not set(headers) <= set(definitions):
        raise Refused(f"Unrecognized column among {[first, *headers]}.")

    elements, writes = _elements(root), []
    for record in records:
        if len(record) != len(headers) + 1:
            raise Refused(f"A line has {len(record)} fields.")
        if record[0] not in elements:
            raise Refused(f"Could not find element {record[0]}.")
        target, element = elements[record[0]]
        for definition, text in zip(map(definitions.get, headers), record[1:], strict=True):
            if target not in reports.targets_of(definition):
                if text:
                    raise Refused(f"{definition.get('name')} does not apply to {record[0]}.")
                continue
            if text and definition.get("type") == "number" and not re.fullmatch(r"-?\d+(\.\d+)?([eE][+-]?\d+)?", text):
                raise Refused(f"{text} is not a number.")
            writes.append((element, definition.get("name"), text))
    for write in writes:
        document.set_annotation(*write)


def _elements(root):
    replicates = document.replicates(root).values()
    elements = {document.locator("Replicate", replicate=element): ("replicate", element) for element in replicates}
    for protein, peptide, precursor in document.precursors(root):
        elements[document.locator("Molecule", protein, peptide)] = "peptide", peptide
        for replicate in replicates:
            locator = document.locator("PrecursorResult", protein, peptide, precursor, replicate)
            elements[locator] = "precursor_result", document.precursor_result(precursor, replicate)
    return elements
