import pytest

from assemblyframe import InputError
from assemblyframe.formats.sample_sheet import Sample, read_sample_sheet

HEADER = "sample,fastq_1,fastq_2\n"
SHEET = HEADER + "007,reads/a1.fq,reads/a2.fq\nété 2,reads/b.fq,\n007,reads/c1.fq,reads/c2.fq\n"


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "reads").mkdir()
    for name in ("a1", "a2", "b", "c1", "c2"):
        (tmp_path / "reads" / f"{name}.fq").touch()
    return tmp_path / "samples.csv"


FORMS = {
    "plain": SHEET.encode(),
    "excel": SHEET.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": SHEET.replace("\n", "\r").encode(),
    "unicode text": SHEET.replace(",", "\t").encode("utf-16"),
    "unmarked utf-16": SHEET.encode("utf-16-le"),
    "semicolons": ("sep=;\n" + SHEET.replace(",", ";")).encode(),
    "title and gaps": ("Samples of plate 1,,\n\n" + SHEET.replace("\n", "\n,,\n") + "# checked\n").encode(),
    "spaces": SHEET.replace(",", "\u00a0, ").encode(),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in SHEET.splitlines()).encode(),
    "header's spelling": SHEET.replace(HEADER, "Sample,FASTQ 1,Fastq-2\n").encode(),
    "more columns": "".join(f'"a,\nb",{line},,\n' for line in SHEET.splitlines())
    .replace('"a,\nb",s', "note,s")
    .encode(),
    "short row": SHEET.replace("b.fq,", "b.fq").encode(),
    "two sheets joined": SHEET.replace("été", "\ufeff" + HEADER + "été").encode(),
    "from a terminal": SHEET.replace("007", "\x1b[32m007\x1b[0m\0").encode(),
    "kept zeros": SHEET.replace("007", '="007"').encode(),
    "backslashes": SHEET.replace("/", "\\").encode(),
    "decomposed accents": SHEET.replace("é", "e\u0301").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_samples(form, sheet):
    sheet.write_bytes(FORMS[form])
    a1, a2, b, c1, c2 = sorted(map(str, sheet.parent.glob("reads/*")))
    assert read_sample_sheet(sheet) == [Sample("007", mates=((a1, a2), (c1, c2))), Sample("été 2", (b,))]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "no header"),
        (b"a,reads/a1.fq,reads/a2.fq", "no header"),
        (HEADER.encode(), "no samples"),
        (b"PK\x03\x04", "workbook"),
        (SHEET.encode("cp1252"), "line 3: .* CSV UTF-8"),
        (b"sample,fastq_1,fastq_1\n", "two columns fastq_1"),
        (b"sample,fastq_1,R2\na,reads/a1.fq,reads/a2.fq", "line 2: column 'R2' holds reads"),
        (SHEET.replace("été", '"été').encode(), "line 3: a quotation mark"),
    ],
)
def test_a_sheet_that_cannot_be_understood_is_refused(data, words, sheet):
    sheet.write_bytes(data)
    with pytest.raises(InputError, match=f"(?s)samples.csv.*{words}"):
        read_sample_sheet(sheet)


def test_one_message_lists_the_faults_of_all_rows(sheet):
    faults = {
        ",reads/b.fq,": "sample is empty",
        "a,,reads/a2.fq": "fastq_1 is empty",
        "b,reads/absent.fq,": "absent.fq",
        "c,reads/c1.fq,reads/c1.fq": "same file twice",
        "d,reads/a1.fq,reads/a2.fq,reads/b.fq": "more cells",
        "e,s3://bucket/e.fq,": "Download",
    }
    sheet.write_text(HEADER + "\n".join(faults))
    with pytest.raises(InputError) as refusal:
        read_sample_sheet(sheet)
    lines = str(refusal.value).splitlines()[1:]
    for number, (line, words) in enumerate(zip(lines, faults.values(), strict=True), 2):
        assert f"line {number}: " in line and words in line
