FROM python:3.12-slim

# Nextflow needs ps to follow a task.
RUN apt-get update && apt-get install --yes --no-install-recommends procps && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /source/
COPY assemblyframe /source/assemblyframe
# Portable kernels need a numba that native/store.py lists as tested.
RUN pip install --no-cache-dir '/source[bam,cram]' 'numba<0.69' \
    && assemblyframe warm-up --all --portable \
    && rm -rf /source

CMD ["assemblyframe", "--help"]
