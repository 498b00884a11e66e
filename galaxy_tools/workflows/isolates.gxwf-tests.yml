- doc: Two isolates give a circle each, and a row each under their names.
  job:
    isolates:
      class: Collection
      collection_type: list:paired
      elements:
        - class: Collection
          type: paired
          identifier: first
          elements:
            - {class: File, identifier: forward, path: ../test-data/reads_1.fastq.gz, filetype: fastqsanger.gz}
            - {class: File, identifier: reverse, path: ../test-data/reads_2.fastq.gz, filetype: fastqsanger.gz}
        - class: Collection
          type: paired
          identifier: second isolate
          elements:
            - {class: File, identifier: forward, path: ../test-data/other_1.fastq.gz, filetype: fastqsanger.gz}
            - {class: File, identifier: reverse, path: ../test-data/other_2.fastq.gz, filetype: fastqsanger.gz}
  outputs:
    contigs:
      element_tests:
        first:
          asserts:
            - {that: has_text_matching, expression: "^>contig_1 length=3000 .* circular=true"}
        second isolate:
          asserts:
            - {that: has_text_matching, expression: "^>contig_1 length=2000 .* circular=true"}
    reports:
      element_tests:
        second isolate:
          asserts:
            - {that: has_text, text: second isolate}
    summary:
      asserts:
        - {that: has_n_lines, n: 3}
        - {that: has_text_matching, expression: '\nfirst\t1\t3000\t'}
        - {that: has_text_matching, expression: '\nsecond isolate\t1\t2000\t'}
