# Builds this checkout. scripts/bioconda-recipe makes the recipe for a published release from it.
package:
  name: assemblyframe
  version: 0.2.0

source:
  path: ..

build:
  number: 0
  noarch: python
  script: {{ PYTHON }} -m pip install . --no-deps --no-build-isolation -vv
  entry_points:
    - assemblyframe = assemblyframe.cli:main
  run_exports:
    - {{ pin_subpackage("assemblyframe", max_pin="x.x") }}

requirements:
  host:
    - python >=3.11
    - hatchling
    - pip
  run:
    - python >=3.11
    - attrs >=24.2
    - backports.zstd >=1
    - biopython >=1.84
    - gfapy >=1.2.3
    - leather >=0.4,<0.5
    - numba >=0.60
    - numpy >=2
    - pyfaidx >=0.8.1
    - pysam >=0.24
    - python-isal >=1.6.1
    - rich >=13.7
    - rustworkx >=0.15.1
    - tomli-w >=1
    - typer >=0.18
    - xopen >=2.1

test:
  imports:
    - assemblyframe
  commands:
    - assemblyframe --version
    - assemblyframe simulate -o example --length 5000
    - assemblyframe assemble example/reads_1.fq.gz example/reads_2.fq.gz -o results
    - grep "length=5000 .* circular=true" results/contigs.fasta

about:
  summary: Genome assembly from short and Sanger reads
  license: MIT
  license_family: MIT
  license_file: LICENSE
