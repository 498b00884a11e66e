<tool id="assemblyframe_stats" name="assemblyframe stats" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>of contigs or graphs, in one table</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3180"/>
    <expand macro="requirements"/>
    <command detect_errors="exit_code" use_shared_home="true"><![CDATA[
        @IMPORTS@
        #set $datasets = $files
        mkdir inputs && cd inputs &&
        @LINK_BY_NAME@
        assemblyframe stats ${' '.join($links)} --format tsv @THREADS@ > '$table'
    ]]></command>
    <inputs>
        <param name="files" type="data" multiple="true" format="@ANY_READ_FORMATS@,@GRAPH_FORMATS@" label="Contigs, graphs or reads" help="Select several datasets or a list. Each gets a row, under its name."/>
        <expand macro="table_format"/>
    </inputs>
    <outputs>
        <data name="table" format="tsv">
            <expand macro="as_table_format"/>
        </data>
    </outputs>
    <tests>
        <test expect_num_outputs="1">
            <param name="files" value="circle.fasta,tipped.gfa"/>
            <output name="table" ftype="tsv">
                <assert_contents>
                    <has_n_lines n="3"/>
                    <has_text_matching expression="^file\tsequences\tlength\t"/>
                    <has_text_matching expression="\ncircle.fasta\t1\t3000\t"/>
                    <has_text_matching expression="\ntipped.gfa\t4\t3140\t"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="1">
            <param name="files" value="reads.bam" ftype="unsorted.bam"/>
            <param name="table_format" value="tabular"/>
            <output name="table" ftype="tabular">
                <assert_contents>
                    <has_text_matching expression="\nreads.bam\t900\t90000\t"/>
                </assert_contents>
            </output>
        </test>
        <test expect_failure="true" expect_exit_code="1">
            <param name="files" value="cut_short.fastq" ftype="fastqsanger"/>
            <assert_stderr>
                <has_text_matching expression="Error: cut_short.fastq.*record 2"/>
            </assert_stderr>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Makes one table of the usual figures of assemblies, with a row for each dataset. Give it the list of contigs from
**assemblyframe assemble** to compare many samples.

**Columns**

===================== ==============================================================================
Column                Meaning
===================== ==============================================================================
file                  The dataset's name, or its name within the list
sequences             The number of contigs, segments or reads
length                All their bases; for a good assembly, about the genome's size
longest, shortest     The lengths of these sequences
n50, n90              Half, or 90%, of the bases lie in sequences at least this long
l50                   The fewest sequences that hold half of the bases
aun                   The mean length of the sequence that a base lies in; steadier than N50
gc_percent            The share of G and C
ambiguous             Bases other than A, C, G and T
depth                 The mean depth, where the dataset states depths
circular              The number of closed circles
links, paths          For a graph: how many it has
dead_ends             For a graph: the ends of segments that have no link
components            For a graph: the parts that no link connects
===================== ==============================================================================
    ]]></help>
    <expand macro="citations"/>
</tool>
