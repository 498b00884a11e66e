name: assemblyframe_assemble
description: Assembles one sample from short reads, long reads or both
keywords:
  - assembly
  - genome
  - hybrid
  - nanopore
tools:
  - assemblyframe:
      description: Genome assembly from short, long and Sanger reads
      licence: ["MIT"]
      identifier: ""
input:
  - - meta:
        type: map
        description: The sample, such as `[ id:'iso7' ]`
    - reads:
        type: file
        description: Short reads, paired by their names; `[]` for none
        pattern: "*.{fastq,fq}{,.gz}"
    - long_reads:
        type: file
        description: Nanopore or PacBio reads, as files or a folder; `[]` for none
        pattern: "*"
output:
  contigs:
    - - meta:
          type: map
          description: The sample, such as `[ id:'iso7' ]`
      - "*.contigs.fa.gz":
          type: file
          description: The contigs, longest first
          pattern: "*.contigs.fa.gz"
  scaffolds:
    - - meta:
          type: map
          description: The sample, such as `[ id:'iso7' ]`
      - "*.scaffolds.fa.gz":
          type: file
          description: The contigs in order, with runs of N
          pattern: "*.scaffolds.fa.gz"
  gfa:
    - - meta:
          type: map
          description: The sample, such as `[ id:'iso7' ]`
      - "*.assembly.gfa.gz":
          type: file
          description: The assembly graph
          pattern: "*.assembly.gfa.gz"
  tsv:
    - - meta:
          type: map
          description: The sample, such as `[ id:'iso7' ]`
      - "*.contigs.tsv":
          type: file
          description: Each contig's length, depth, copy number and kind
          pattern: "*.contigs.tsv"
  html:
    - - meta:
          type: map
          description: The sample, such as `[ id:'iso7' ]`
      - "*.report.html":
          type: file
          description: The report
          pattern: "*.report.html"
  json:
    - - meta:
          type: map
          description: The sample, such as `[ id:'iso7' ]`
      - "*.summary.json":
          type: file
          description: The figures and the verdict, for programs
          pattern: "*.summary.json"
  mqc:
    - - meta:
          type: map
          description: The sample, such as `[ id:'iso7' ]`
      - "*.summary_mqc.json":
          type: file
          description: The main figures, for MultiQC
          pattern: "*.summary_mqc.json"
  log:
    - - meta:
          type: map
          description: The sample, such as `[ id:'iso7' ]`
      - "*.log":
          type: file
          description: The log
          pattern: "*.log"
  results:
    - - meta:
          type: map
          description: The sample, such as `[ id:'iso7' ]`
      - "${prefix}":
          type: directory
          description: The whole results folder
          pattern: "${prefix}"
  versions:
    - versions.yml:
        type: file
        description: The version of assemblyframe
        pattern: "versions.yml"
