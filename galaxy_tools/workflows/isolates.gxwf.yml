class: GalaxyWorkflow
label: Assemble a list of isolates
doc: Assembles each pair of read files in a list, and compares the assemblies in one table.
license: MIT
creator:
  - class: Organization
    name: The assemblyframe authors
inputs:
  isolates:
    type: collection
    collection_type: list:paired
    doc: The raw reads, with one pair of datasets for each isolate.
    position: {left: 0, top: 100}
outputs:
  contigs:
    outputSource: assemble/contigs
  reports:
    outputSource: assemble/report
  graphs:
    outputSource: assemble/graph
  summary:
    outputSource: compare/table
steps:
  assemble:
    tool_id: assemblyframe_assemble
    tool_version: 0.3.0+galaxy0
    doc: Assembles each isolate by itself.
    position: {left: 280, top: 60}
    in:
      library|pair: isolates
    state:
      library:
        type: paired_collection
      extra_outputs: [report, graph]
    out:
      contigs: {rename: Contigs}
      report: {rename: Reports}
      graph: {rename: Graphs}
  compare:
    tool_id: assemblyframe_stats
    tool_version: 0.3.0+galaxy0
    doc: Makes one table, with a row for each isolate.
    position: {left: 580, top: 100}
    in:
      files: assemble/contigs
    out:
      table: {rename: Summary of all isolates}
