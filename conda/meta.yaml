package:
  name: assemblyframe
  version: 0.1.0

source:
  path: ..

build:
  number: 0
  noarch: python
  script: {{ PYTHON }} -m pip install . --no-deps --no-build-isolation -vv
  entry_points:
    - assemblyframe = assemblyframe.cli:main

requirements:
  host:
    - python >=3.11
    - hatchling
    - pip
  run:
    - python >=3.11
    - attrs
    - biopython
    - gfapy
    - leather >=0.4,<0.5
    - numba >=0.68,<0.69
    - numpy >=2
    - pyfaidx
    - rich
    - rustworkx
    - tomli-w
    - typer >=0.16,<0.29
    - xopen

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
