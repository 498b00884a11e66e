name: assemblyframe
owner: assemblyframe
description: Genome assembly from short, long and Sanger reads
long_description: |
  assemblyframe assembles bacteria, plasmids, organelles and viruses from Illumina, Nanopore, PacBio, 454 and
  Sanger reads.
  Its stages are tools too: read correction, overlaps, graph cleaning and drawing, assembly figures, and a check of any contigs.
categories:
  - Assembly
type: unrestricted
exclude:
  - workflows
auto_tool_repositories:
  name_template: "{{ tool_id }}"
  description_template: "{{ tool_name }}, from the assemblyframe suite"
suite:
  name: suite_assemblyframe
  description: Genome assembly from short, long and Sanger reads, whole or stage by stage
