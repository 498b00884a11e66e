class: GalaxyWorkflow
label: Assemble by overlaps, stage by stage
doc: Corrects reads, builds their string graph, simplifies it and spells the contigs, keeping each stage's result.
license: MIT
creator:
  - class: Organization
    name: The assemblyframe authors
inputs:
  reads:
    type: collection
    collection_type: paired
    doc: One sample's paired reads, without adapters.
    position: {left: 0, top: 100}
outputs:
  corrected_reads:
    outputSource: correct/corrected_pair
  string_graph:
    outputSource: overlap/overlaps
  simplified_graph:
    outputSource: simplify/result
  contigs:
    outputSource: spell/result
steps:
  correct:
    tool_id: assemblyframe_correct
    tool_version: 0.3.0+galaxy0
    doc: Corrects sequencing errors, so that exact overlaps are enough.
    position: {left: 260, top: 100}
    in:
      library|pair: reads
    state:
      library:
        type: paired_collection
    out:
      corrected_pair: {rename: Corrected reads}
  overlap:
    tool_id: assemblyframe_overlap
    tool_version: 0.3.0+galaxy0
    doc: Finds the exact overlaps, and drops those that others imply.
    position: {left: 540, top: 100}
    in:
      library|pair: correct/corrected_pair
    state:
      library:
        type: paired_collection
      search:
        method: hash
      reduce: true
    out:
      overlaps: {rename: String graph}
  simplify:
    tool_id: assemblyframe_graph
    tool_version: 0.3.0+galaxy0
    doc: Merges chains of reads, and removes what the remaining errors caused.
    position: {left: 820, top: 100}
    in:
      source: overlap/overlaps
    state:
      simplify: true
    out:
      result: {rename: Simplified graph}
  spell:
    tool_id: assemblyframe_graph
    tool_version: 0.3.0+galaxy0
    doc: Writes the segments as contigs, longest first.
    position: {left: 1100, top: 100}
    in:
      source: simplify/result
    state:
      finish:
        contigs: "yes"
      export:
        output_format: fasta
    out:
      result: {rename: Contigs}
