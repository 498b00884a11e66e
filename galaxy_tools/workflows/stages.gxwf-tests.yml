- doc: Reads with errors give the circle that they come from.
  job:
    reads:
      class: Collection
      collection_type: paired
      elements:
        - {class: File, identifier: forward, path: ../test-data/reads_1.fastq.gz, filetype: fastqsanger.gz}
        - {class: File, identifier: reverse, path: ../test-data/reads_2.fastq.gz, filetype: fastqsanger.gz}
  outputs:
    string_graph:
      asserts:
        - {that: has_text_matching, expression: '\nS\t', min: 500}
    simplified_graph:
      asserts:
        - {that: has_text_matching, expression: '\nS\t', n: 1}
    contigs:
      file: ../test-data/circle.fasta
      lines_diff: 2
