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
    "an ID beside the sample": "".join(f"ID,{line}\n" for line in SHEET.splitlines()).encode(),
    "a longitude": SHEET.replace("fastq_2", "fastq_2,long").replace("2.fq", "2.fq,-3.25").encode(),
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
        (b"sample,fastq_1,back\na,reads/a1.fq,reads/a2.fq", "line 2: column 'back' holds reads"),
        (b"sample,reads\na,reads/a1.fq", "line 1: the header has no column fastq_1, only 'sample', 'reads'"),
        (b"plate 1\nwell;fastq_1;fastq_2\n", "line 2: the header has no column sample"),
        (b"sample,fastq_1,ploidy\na,reads/a1.fq,1\na,reads/b.fq,2", "line 3: sample a has the ploidy 1"),
        (SHEET.replace("été", '"été').encode(), "line 3: a quotation mark"),
    ],
)
def test_a_sheet_that_cannot_be_understood_is_refused(data, words, sheet):
    sheet.write_bytes(data)
    with pytest.raises(InputError, match=f"(?s)samples.csv.*{words}"):
        read_sample_sheet(sheet)


def test_a_bacass_sheet_gives_long_reads_too(sheet):
    rows = [
        "ID R1 R2 LongFastQ Fast5 GenomeSize Ploidy",
        "hybrid reads/a1.fq reads/a2.fq reads/b.fq NA 2.8m NA",
        "hybrid reads/c1.fq reads/c2.fq reads/b.fq NA 2.8m diploid",
        "NA reads/c1.fq NA NA NA NA 1",
        "nanopore NA NA reads/b.fq /fast5 NA NA",
    ]
    sheet.write_text("\n".join(rows).replace(" ", "\t"))
    a1, a2, b, c1, c2 = sorted(map(str, sheet.parent.glob("reads/*")))
    assert read_sample_sheet(sheet) == [
        Sample("hybrid", mates=((a1, a2), (c1, c2)), long=(b,), ploidy=2, expect_size=2_800_000),
        Sample("NA", (c1,), ploidy=1),
        Sample("nanopore", long=(b,)),
    ]


def test_reads_and_ploidies_that_go_unused_are_named(sheet, caplog):
    sheet.write_text("sample,fastq_1,fastq_2,ont,ploidy\na,reads/a1.fq,,b.fq,4\nb,reads/a2.fq,,c.fq,\n")
    assert [sample.ploidy for sample in read_sample_sheet(sheet)] == [None, None]
    assert caplog.text.count("line 2: the reads in column 'ont' are not used") == 1
    assert caplog.text.count("the ploidy") == 1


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


def test_cells_may_be_folders_and_globs(sheet):
    sheet.write_text("sample,fastq_1,fastq_2,long\na,reads/?1.fq,reads/?2.fq,\nb,,,reads\nc,reads/,,\n")
    a1, a2, _, c1, c2 = files = tuple(sorted(map(str, sheet.parent.glob("reads/*"))))
    expected = [Sample("a", mates=((a1, a2), (c1, c2))), Sample("b", long=files), Sample("c", files)]
    assert read_sample_sheet(sheet) == expected


def test_a_sheet_of_long_reads_needs_no_other_column(sheet):
    sheet.write_text("sample,long_reads\na,reads/b.fq\n")
    assert read_sample_sheet(sheet) == [Sample("a", long=(str(sheet.parent / "reads/b.fq"),))]


@pytest.mark.parametrize("other", ["a\tb", "a\nb", "a \tb"])
def test_names_that_differ_only_by_a_tab_or_a_line_break_are_not_merged(sheet, other):
    sheet.write_text(f'sample,fastq_1\na b,reads/a1.fq\n"{other}",reads/b.fq\n')
    with pytest.raises(InputError, match=r"line 3: .* only by a tab or a line break"):
        read_sample_sheet(sheet)
