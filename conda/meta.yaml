# Builds this checkout. scripts/bioconda-recipe makes the recipe for a published release from it.
package:
  name: assemblyframe
  version: 0.3.0

source:
  path: ..

build:
  number: 0
  skip: true  # [win or py<311]
  script:
    - {{ PYTHON }} -m pip install . --no-deps --no-build-isolation -vv
    - {{ PYTHON }} -P -m assemblyframe warm-up --all --portable
  entry_points:
    - assemblyframe = assemblyframe.cli:main
  run_exports:
    - {{ pin_subpackage("assemblyframe", max_pin="x.x") }}

requirements:
  host:
    - python
    - hatchling
    - pip
    - attrs >=24.2
    - backports.zstd >=1
    - biopython >=1.84
    - gfapy >=1.2.3
    - leather >=0.4,<0.5
    - llvmlite
    - numba >=0.60,<0.69
    - numpy >=2
    - pyfaidx >=0.8.1
    - pysam >=0.24
    - python-isal >=1.6.1
    - rich >=13.7
    - rustworkx >=0.15.1
    - tomli-w >=1
    - typer >=0.18
    - xopen >=2.1
  run:
    - python
    - attrs >=24.2
    - backports.zstd >=1
    - biopython >=1.84
    - gfapy >=1.2.3
    - leather >=0.4,<0.5
    - pyfaidx >=0.8.1
    - pysam >=0.24
    - python-isal >=1.6.1
    - rich >=13.7
    - rustworkx >=0.15.1
    - tomli-w >=1
    - typer >=0.18
    - xopen >=2.1
    # The kernels in the package hold for just the versions that compiled them.
    - {{ pin_compatible("llvmlite", min_pin="x.x.x", max_pin="x.x.x") }}
    - {{ pin_compatible("numba", min_pin="x.x.x", max_pin="x.x.x") }}
    - {{ pin_compatible("numpy", min_pin="x.x.x", max_pin="x.x.x") }}

test:
  imports:
    - assemblyframe
  commands:
    - assemblyframe --version
    - assemblyframe simulate -o example --length 5000
    - assemblyframe assemble example/reads_1.fq.gz example/reads_2.fq.gz -o results 2>log
    - test -z "$(grep Compiling log)"
    - grep "length=5000 .* circular=true" results/contigs.fasta

about:
  summary: Genome assembly from short, long and Sanger reads
  license: MIT
  license_family: MIT
  license_file: LICENSE
