"""Every header and annotation that is read, and the one matcher of headers to fields.

Matching ignores case, spaces, underscores and punctuation, so one entry serves ``ProteinName``, ``Protein Name`` and
``Protein.Name``. Any name may follow "SkyQuant ". Where a file has several names of one field, the earlier one wins.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Literal

from skyquant.read.columns.quantities import FACTORS, Quantity, quantity_in
from skyquant.read.files.numbers import ANY_UNIT
from skyquant.study import MOLAR_MASS, PROTEIN_MASS, SAMPLE_VOLUME, TERM
from skyquant.text.spelling import name_key

Level = Literal["measurement", "peptide", "replicate"]
Kind = Literal["name", "text", "number", "flag", "choice", "time", "day", "term"]


@dataclass(frozen=True)
class Column:
    field: str
    level: Level  # what one value describes
    kind: Kind  # in a "name", unlike other text, NA is a value even where it fills the column
    headers: tuple[str, ...]  # Skyline's own first, or else the name that its annotation should have
    study_column: str  # its name in the study's table of that level
    unit: str = ""  # one that may follow a number
    factor: float = 1.0  # from the header's unit to the field's


def _of(level: Level, *rows: tuple[str, Kind, str]) -> list[Column]:
    return [
        Column(
            field,
            level,
            kind,
            tuple(headers.split("|")),
            _STUDY_COLUMNS.get(field, field),
            _UNITS.get(field, ""),
        )
        for field, kind, headers in rows
    ]


_STUDY_COLUMNS = {
    "explicit_concentration": "concentration",
    "peptide_locator": "locator",
    "peptide_role": "role",
    "peptide_concentration": "template_concentration",
    "peptide_standard_concentration": "standard_concentration",
    "replicate_locator": "locator",
    "sample_role": "role",
    "use_replicate": "use",
}
_UNITS = {
    "qis_pmol": "pmol",
    "standard_pmol": "pmol",
    PROTEIN_MASS: "mg",
    "tissue_mass_mg": "mg",
    SAMPLE_VOLUME: "ul",
    MOLAR_MASS: "da",
    "label_efficiency": "%",
    "retention_time": "min",
    **dict.fromkeys(
        ("concentration", "explicit_concentration", "standard_concentration", "peptide_standard_concentration"),
        ANY_UNIT,
    ),
}
_EVERYDAY = (
    "experiment",
    "time",
    "temperature",
    "replicate",
    "score",
    "use",
    "role",
    "sampletype",
    "decoy",
    "batch",
    "starttime",
    "endtime",
)

COLUMNS: tuple[Column, ...] = (
    *_of(
        "peptide",
        ("protein", "name", "Protein Name|Protein|Molecule List Name|Molecule List"
         "|タンパク質名|蛋白质名称|タンパク質|蛋白质|分子リスト名|分子列表名称|分子リスト|分子列表"),
        ("peptide", "name", "Peptide Modified Sequence|ペプチド修飾シークエンス|肽段修饰序列"
         "|Peptide Modified Sequence Monoisotopic Masses|ペプチド修飾シークエンスのモノアイソトピック質量"
         "|肽段修饰序列单一同位素质量|Peptide Modified Sequence Unimod Ids|ペプチド修飾シークエンスのUnimod Id"
         "|肽段修饰序列 Unimod ID|Peptide Modified Sequence Full Names|Peptide Modified Sequence Three Letter Codes"),
        ("peptide_name", "name", "Peptide Sequence|Peptide|Sequence|ペプチドシークエンス|肽段序列|ペプチド|肽段"),
        ("molecule", "name", "Molecule Name|Molecule|分子名|分子名称|分子|Precursor Ion Name|Ion Name"),
        ("accession", "text", "Protein Accession|タンパク質アクセッション|蛋白质检索号"),
        ("gene", "text", "Protein Gene|タンパク質遺伝子|蛋白质基因"),
        ("previous_residue", "text", "Previous Aa"),
        ("next_residue", "text", "Next Aa"),
        ("standard_type", "choice", "Standard Type|標準タイプ|标准类型"),
        ("decoy", "flag", "Is Decoy|Transition Is Decoy|Precursor Is Decoy|Decoy"
         "|トランジション同位体デコイ|离子对是诱饵|同位体デコイ|是诱饵|プリカーサー同位体デコイ|母离子是诱饵"),
        ("peptide_locator", "text", "Peptide Locator|Molecule Locator"
         "|ペプチドロケーター|肽段定位器|分子ロケーター|分子定位器"),
        ("protein_locator", "text", "Protein Locator|Molecule List Locator|タンパク質ロケーター|蛋白质定位器"
         "|分子リストロケーター|分子列表定位器"),
        ("normalization_method", "text", "Normalization Method"),
        ("surrogate_curve", "text", "Surrogate External Standard"),
        ("concentration_multiplier", "number", "Concentration Multiplier|濃度乗数|浓度系数"),
        ("peptide_standard_concentration", "number",
         "Internal Standard Concentration|内部標準濃度|内标浓度|PeptideConcentrationIS"),
        ("peptide_concentration", "number", "PeptideConcentration"),
        ("peptide_role", "choice", "Peptide Role"),
        ("qconcat", "text", "QconCAT"),
        ("standard_pmol", "number", "Standard pmol"),
        ("label_efficiency", "number", "Label Efficiency"),
        (MOLAR_MASS, "number", "Molar Mass Da"),
        ("score", "number", "Peptide Score|Score"),
        ("use", "choice", "Use Peptide|Use"),
    ),
    *_of(
        "measurement",
        ("modified_sequence", "text", "Modified Sequence|修飾シークエンス|修改的序列"
         "|Modified Sequence Monoisotopic Masses|Modified Sequence Unimod Ids"),
        ("precursor", "text", "Precursor|プリカーサー|母离子"),
        ("precursor_charge", "number", "Precursor Charge|プリカーサー電荷|母离子电荷|Charge"),
        ("precursor_mz", "number", "Precursor Mz|プリカーサーMz|母离子质荷比"),
        ("precursor_adduct", "text", "Precursor Adduct|プリカーサー付加物|母离子加合物"),
        ("spectrum_filter", "text", "Spectrum Filter"),
        ("label", "text", "Isotope Label Type|同位体標識タイプ|同位素标记类型|Isotope Label|Label Type"),
        ("precursor_locator", "text", "Precursor Locator|プリカーサーロケーター|母离子定位器"),
        ("fragment_ion", "text", "Fragment Ion|断片イオン|碎片离子|Transition|Transition Id|Fragment"
         "|Product Ion Name"),
        ("product_charge", "number", "Product Charge|プロダクト電荷|子离子电荷"),
        ("product_mz", "number", "Product Mz|プロダクトMz|子离子质荷比"),
        ("loss", "number", "Loss Neutral Mass|ロスニュートラル質量|丢失中性质量"),
        ("quantitative", "flag", "Transition Result Is Quantitative|トランジション結果は定量的|离子对结果为定量"
         "|Quantitative|定量"),
        ("area", "number", "Area|面積|面积|Peak Area|Intensity"),
        ("total_area_fragment", "number", "Total Area Fragment|総面積断片|片段总面积"),
        ("total_area_ms1", "number", "Total Area MS1|総面積MS1|MS1 总面积"),
        ("total_area", "number", "Total Area|総面積|总面积"),
        ("background", "number", "Background|バックグラウンド|背景"),
        ("total_background", "number", "Total Background|総バックグラウンド|总体背景"),
        ("retention_time", "number", "Retention Time|保持時間|保留时间|Best Retention Time"),
        ("start_time", "number", "Start Time"),
        ("end_time", "number", "End Time"),
        ("q_value", "number", "Detection Q Value|検知Q値|检测 Q 值|annotation_QValue"),
        ("truncated", "flag", "Truncated|切断|截短的"),
        ("ms1", "flag", "Transition Result Is MS1|トランジション結果はMS1|离子对结果为 MS1"),
        ("opt_step", "number", "Opt Step|最適ステップ|最优步骤"),
        ("do_not_use", "flag", "do not use"),
        ("exclude_from_calibration", "flag", "Exclude From Calibration|校正から除外|从校准中排除"),
        ("explicit_concentration", "number", "Explicit Analyte Concentration|表示されたアナライト濃度|明确分析物浓度"),
        ("precursor_result_locator", "text", "Precursor Result Locator|プリカーサー結果ロケーター|母离子结果定位器"),
    ),
    *_of(
        "replicate",
        ("replicate", "name", "Replicate Name|繰り返し測定名|重复测定名称|Run|Run Name|Replicate"
         "|繰り返し測定|重复测定"),
        ("file_name", "name", "File Name|ファイル名|文件名称|Raw File|Raw File Name|File"),
        ("wiff_sample", "text", "Sample Name|試料名|样品名称"),
        ("acquired_time", "time", "Acquired Time|取得時間|采集时间"),
        ("sample_type", "choice", "Sample Type|試料タイプ|样品类型"),
        ("replicate_locator", "text", "Replicate Locator|繰り返し測定ロケーター|重复测定定位器"),
        ("concentration", "number", "Analyte Concentration|アナライト濃度|分析物浓度|SkyQuant Concentration"),
        ("dilution_factor", "number", "Sample Dilution Factor|試料希釈倍数|样品稀释因子"),
        ("tic_area", "number", "Tic Area|Total Ion Current Area"),
        ("global_standard_area", "number", "Explicit Global Standard Area"),
        ("sample", "text", "Sample"),
        ("sample_role", "choice", "Sample Role|Replicate Role|Role"),
        ("condition", "text", "Condition"),
        ("subject", "text", "Subject|BioReplicate"),
        ("block", "text", "Block"),
        ("batch", "text", "Batch Name|バッチ名|批次名称|Batch"),
        ("use_replicate", "choice", "Use Replicate"),
        ("qis_pmol", "number", "QIS pmol"),
        ("volume_factor", "number", "Volume Factor"),
        (PROTEIN_MASS, "number", "Protein Mass mg"),
        ("tissue_mass_mg", "number", "Tissue Mass mg"),
        (SAMPLE_VOLUME, "number", "Sample Volume uL"),
        ("experiment", "choice", "Experiment"),
        ("run_order", "number", "Run Order"),
        ("day", "day", "Day"),
        ("replicate_number", "number", "Replicate Number"),
        ("level", "text", "Level|Exp2 SampleGroup|Pool"),
        ("matrix", "text", "Matrix|Exp3 SampleGroup"),
        ("storage", "text", "Storage|Exp4 SampleGroup"),
        ("digest", "text", "Digest"),
        ("sample_group", "text", "SampleGroup|Calibration Point"),
        ("template_concentration", "text", "Concentration"),
        ("multiplication_factor", "number", "MultiplicationFactor"),
        ("standard_concentration", "number", "IS Spike"),
        ("storage_time", "number", "Storage Time|Time"),
        ("storage_time_unit", "text", "Storage Time Unit|Time Units"),
        ("temperature", "number", "Temperature"),
        ("freeze_thaw_cycles", "number", "Freeze Thaw Cycles"),
    ),
)  # fmt: skip

EXACT_PEPTIDE = Column("exact_peptide", "measurement", "text", ("Peptide Modified Sequence Monoisotopic Masses",), "")
"""What that column is beside the rounded sequence."""
UNREADABLE = Column("unreadable", "measurement", "flag", ("(set by the reader)",), "unreadable")

_PREFIX = "skyquant"
_MARK_AS_R_SPELLS_IT = re.compile(r"^(?:ï\.\.|X\.\.\.|X\.U\.FEFF\.)")  # a byte-order mark that read.csv kept

_BY_FIELD = {column.field: column for column in (*COLUMNS, EXACT_PEPTIDE, UNREADABLE)}
_BY_KEY = {name_key(header): (column, rank) for column in COLUMNS for rank, header in enumerate(column.headers)}


def field_of(header: str) -> str | None:
    """The field that a report's header or an annotation's name stands for, or None if it is not read."""
    found = match_header(header)
    return found[0].field if found else None


def match_header(header: str) -> tuple[Column, int] | None:
    """A header's column, and its rank among that column's names: the lowest wins."""
    header = _MARK_AS_R_SPELLS_IT.sub("", header)
    key = name_key(header)
    if key in _BY_KEY:
        return _BY_KEY[key]
    if key.startswith(_PREFIX) and key.removeprefix(_PREFIX) in _BY_KEY:
        return _BY_KEY[key.removeprefix(_PREFIX)][0], -1
    if isinstance(found := quantity_in(header), Quantity):
        return replace(column_of(found.field), unit=found.unit, factor=found.factor), int(found.factor != 1)
    return None


def term_columns(headers: Iterable[str], terms: Collection[str]) -> dict[int, Column]:
    """By position, the headers that a comparison asks for, whether or not they are read as a field too."""
    keys = map(name_key, headers) if terms else ()
    return {at: column_of(TERM + key) for at, key in enumerate(keys) if key in terms}


def is_everyday(header: str) -> bool:
    """Whether a header is so common a word that a report may mean something else by it."""
    return name_key(header) in _EVERYDAY


def column_of(field: str) -> Column:
    """The column of a field. Each protein assay, as in ``protein_mass_mg_bca``, is a field of its own."""
    if field.startswith(TERM):
        return Column(field, "replicate", "term", (field.removeprefix(TERM),), field)
    if field.startswith((f"{PROTEIN_MASS}_", *FACTORS)):
        level: Level = "peptide" if field.startswith("standard") else "replicate"
        return Column(field, level, "number", (field,), field, "mg" * field.startswith(PROTEIN_MASS))
    return _BY_FIELD[field]
