process ASSEMBLYFRAME_ASSEMBLE {
    tag "$meta.id"
    label 'process_medium'

    conda "${moduleDir}/environment.yml"
    container "assemblyframe:0.3.0"

    input:
    tuple val(meta), path(reads, stageAs: 'input/reads/*'), path(long_reads, stageAs: 'input/long/*')

    output:
    tuple val(meta), path("*.contigs.fa.gz"), emit: contigs
    tuple val(meta), path("*.scaffolds.fa.gz"), emit: scaffolds
    tuple val(meta), path("*.assembly.gfa.gz"), emit: gfa
    tuple val(meta), path("*.contigs.tsv"), emit: tsv
    tuple val(meta), path("*.report.html"), emit: html
    tuple val(meta), path("*.summary.json"), emit: json
    tuple val(meta), path("*.summary_mqc.json"), emit: mqc
    tuple val(meta), path("*.log"), emit: log
    tuple val(meta), path("${prefix}"), emit: results
    path "versions.yml", emit: versions

    when:
    task.ext.when == null || task.ext.when

    script:
    def args = task.ext.args ?: ''
    prefix = task.ext.prefix ?: "${meta.id}"
    def short_reads = reads ? "input/reads/*" : ''
    def long_option = long_reads ? "--long 'input/long/*'" : ''
    def memory = task.memory ? "--memory ${task.memory.toBytes()}e-9" : ''
    """
    assemblyframe assemble \\
        $args \\
        $short_reads \\
        $long_option \\
        --sample '${prefix}' \\
        --threads $task.cpus \\
        $memory \\
        --output '${prefix}'

    gzip -cn '${prefix}/contigs.fasta' > '${prefix}.contigs.fa.gz'
    gzip -cn '${prefix}/scaffolds.fasta' > '${prefix}.scaffolds.fa.gz'
    gzip -cn '${prefix}/assembly.gfa' > '${prefix}.assembly.gfa.gz'
    cp '${prefix}/contigs.tsv' '${prefix}.contigs.tsv'
    cp '${prefix}/report.html' '${prefix}.report.html'
    cp '${prefix}/summary.json' '${prefix}.summary.json'
    mv '${prefix}/summary_mqc.json' '${prefix}.summary_mqc.json'
    cp '${prefix}/assemblyframe.log' '${prefix}.log'

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        assemblyframe: \$(assemblyframe --version | sed 's/^assemblyframe //')
    END_VERSIONS
    """

    stub:
    prefix = task.ext.prefix ?: "${meta.id}"
    """
    mkdir '${prefix}'
    echo "" | gzip > '${prefix}.contigs.fa.gz'
    echo "" | gzip > '${prefix}.scaffolds.fa.gz'
    echo "" | gzip > '${prefix}.assembly.gfa.gz'
    touch '${prefix}.contigs.tsv'
    touch '${prefix}.report.html'
    touch '${prefix}.summary.json'
    touch '${prefix}.summary_mqc.json'
    touch '${prefix}.log'

    cat <<-END_VERSIONS > versions.yml
    "${task.process}":
        assemblyframe: \$(assemblyframe --version | sed 's/^assemblyframe //')
    END_VERSIONS
    """
}
