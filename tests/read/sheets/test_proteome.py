import gzip

import pytest

from skyquant import InputError
from skyquant.read.sheets.proteome import read_fasta, read_features

FASTA = "; made up\n>sp|P00001|ONE_HUMAN First GN=ONE\nMAKT LNP\nvafr*\n\n>two\nSIYAEK\n"
GFF = (
    "##gff-version 3\n##sequence-region P00001 1 11\n"
    "P00001\tUniProtKB\tNatural variant\t5\t5\t.\t.\t.\tID=V1;Note=Rare%3B L->P;evidence=x\t\n"
    "P00001\tUniProtKB\tTransmembrane\t2\t9\t.\t.\t.\t.\n"
)
FORMS = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_files_read_the_same_however_they_were_saved(form, tmp_path):
    (fasta := tmp_path / "a.fasta").write_bytes(FORMS[form](FASTA))
    (gff := tmp_path / "a.gff").write_bytes(FORMS[form](GFF))
    assert read_fasta(fasta).values.tolist() == [
        ["sp|P00001|ONE_HUMAN", "P00001", "MAKTLNPVAFR", "First GN=ONE"],
        ["two", "two", "SIYAEK", ""],
    ]
    assert read_features(gff).values.tolist() == [
        ["P00001", "Natural variant", 5, 5, "Rare; L->P"],
        ["P00001", "Transmembrane", 2, 9, ""],
    ]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_fasta, "peptide,use\n", "line 1: This is not a FASTA file"),
        (read_fasta, ">a\nMAK\nMA7K\n", "line 3: The sequence of a holds '7'"),
        (read_fasta, ">a\n", "no protein sequence"),
        (read_fasta, ">a\nACGTTGCA\n", "nucleotide"),
        (read_features, FASTA.partition("\n")[2], "no feature"),
        (read_features, "P1,UniProtKB,Chain,1,5\n", "line 1: This is not a line of GFF"),
        (read_features, "P1\tUniProtKB\tChain\t9\t5\n", "from 9 to 5"),
    ],
)
def test_a_wrong_file_is_refused_with_its_place(read, text, message, tmp_path):
    (path := tmp_path / "input").write_text(text)
    with pytest.raises(InputError, match=message):
        read(path)
