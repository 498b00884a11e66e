# A rule to include. It takes each sample's files from config["samples"]; see docs/workflows.md.


rule assemblyframe_assemble:
    input:
        reads=lambda wildcards: config["samples"][wildcards.sample].get("reads", []),
        long=lambda wildcards: config["samples"][wildcards.sample].get("long", []),
    output:
        contigs="results/{sample}/contigs.fasta",
        scaffolds="results/{sample}/scaffolds.fasta",
        graph="results/{sample}/assembly.gfa",
        table="results/{sample}/contigs.tsv",
        report="results/{sample}/report.html",
        summary="results/{sample}/summary.json",
    log:
        "logs/assemblyframe/{sample}.log",
    threads: 8
    resources:
        mem_mb=8000,
    params:
        # As functions, so that Snakemake leaves a {sample} in the options to assemblyframe.
        options=lambda wildcards, input: [
            f"--sample={wildcards.sample}",
            f"--output=results/{wildcards.sample}",
            *(f"--long={path}" for path in input.long),
            *map(str, config.get("extra", [])),
        ],
    shell:
        "assemblyframe assemble {params.options:q} --threads {threads} --memory {resources.mem_mb}e-3"
        " --tmp-dir {resources.tmpdir:q} {input.reads:q} 2> {log:q}"
