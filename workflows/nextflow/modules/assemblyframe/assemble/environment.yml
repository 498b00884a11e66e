# The package is on no public channel: build conda/meta.yaml, which puts it in `local`.
channels:
  - local
  - conda-forge
  - bioconda
dependencies:
  - assemblyframe=0.3.0
