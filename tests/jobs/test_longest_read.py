import random
import subprocess
import sys

import pytest
from dna import random_dna
from running import COMMAND


@pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore the limit")
def test_a_read_of_megabases_asks_for_no_memory_that_it_does_not_use(tmp_path):
    (tmp_path / "read.fa").write_text(f">r\n{random_dna(random.Random(1), 3_000_000)}\n")
    limited = ["bash", "-c", 'ulimit -v 2000000 && exec "$@"', "bash", *COMMAND]
    subprocess.run([*limited, "assemble", "read.fa", "-o", "out", "-t", "1"], cwd=tmp_path, check=True)
    assert (tmp_path / "out/contigs.fasta").read_text().startswith(">contig_1 length=3000000 ")
