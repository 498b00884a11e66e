import pytest

from assemblyframe.formats.sample_name import sample_name


@pytest.mark.parametrize(
    ("files", "name"),
    [
        ("SRR12_1.fastq.gz SRR12_2.fastq.gz", "SRR12"),
        ("A1_S3_L001_R1_001.fastq.gz A1_S3_L001_R2_001.fastq.gz A1_S3_L002_R1_001.fastq.gz", "A1"),
        ("well_1_R1.fq well_1_R2.fq", "well_1"),
        ("well_1.fq", "well_1"),
        ("well_2.bam", "well_2"),
        ("x.1.trimmed.fq x.2.trimmed.fq", "x"),
        ("strainA1.fq strainA2.fq", "strainA"),
        ("plate/iso7/R1.fq plate/iso7/R2.fq", "iso7"),
        ("plate/iso7/reads_1.fq.gz plate/iso7/reads_2.fq.gz", "iso7"),
        ("frag_1.fq frag_2.fq jump_1.fq jump_2.fq", "frag"),
        ("pUC_M13F.ab1 pUC_M13R.ab1", "pUC"),
        ("- /dev/fd/63", ""),
    ],
)
def test_a_sample_is_named_after_its_reads(files, name):
    assert sample_name(files.split()) == name
