<tool id="assemblyframe_overlap" name="assemblyframe overlap" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>reads, giving an overlap or string graph</description>
    <macros>
        <import>macros.xml</import>
        <xml name="mismatches">
            <param argument="--mismatches" type="integer" optional="true" min="0" label="Most mismatches in an overlap" help="Leave it empty for the method's own choice."/>
        </xml>
    </macros>
    <expand macro="edam" operation="operation_0292"/>
    <expand macro="requirements"/>
    <command detect_errors="exit_code" use_shared_home="true"><![CDATA[
        @LINK_READS@
        assemblyframe overlap
            @READS@
            #if $search.method != 'auto'
                --method $search.method
            #end if
            #if str($search.method) in ('pigeonhole', 'prefix-tree', 'permutation') and str($search.mismatches)
                --mismatches $search.mismatches
            #end if
            #if str($min_overlap)
                --min-overlap $min_overlap
            #end if
            $reduce
            --format $output_format
            @THREADS@
            @MEMORY@
            --output overlaps
    ]]></command>
    <inputs>
        <expand macro="library_or_several_files"/>
        <conditional name="search">
            <param argument="--method" type="select" label="Method">
                <option value="auto" selected="true">Automatic: choose from the reads' errors</option>
                <option value="hash">Incremental hash: exact overlaps, for corrected reads</option>
                <option value="pigeonhole">Pigeonhole: mismatches, for raw Illumina reads</option>
                <option value="prefix-tree">Prefix tree: the same overlaps as Pigeonhole, from another index</option>
                <option value="permutation">Permutation: a randomised search that allows many mismatches</option>
                <option value="gapped">Gapped: mismatches and indels, for Sanger and 454 reads</option>
                <option value="chained">Chained: chains of seeds, for Nanopore and PacBio reads</option>
            </param>
            <when value="auto"/>
            <when value="hash"/>
            <when value="pigeonhole">
                <expand macro="mismatches"/>
            </when>
            <when value="prefix-tree">
                <expand macro="mismatches"/>
            </when>
            <when value="permutation">
                <expand macro="mismatches"/>
            </when>
            <when value="gapped"/>
            <when value="chained"/>
        </conditional>
        <param argument="--min-overlap" type="integer" optional="true" min="1" label="Shortest overlap" help="In bases. Leave it empty to have it chosen from the reads' length and depth."/>
        <param argument="--reduce" type="boolean" truevalue="--reduce" falsevalue="" checked="false" label="Reduce to a string graph" help="Drops each overlap that two others imply. Choose this if you will go on to contigs."/>
        <param name="output_format" argument="--format" type="select" label="Output format">
            <option value="gfa" selected="true">Graph (GFA 1)</option>
            <option value="gfa2">Graph (GFA 2)</option>
            <option value="paf">Table of overlaps (PAF)</option>
        </param>
        <expand macro="advanced"/>
    </inputs>
    <outputs>
        <data name="overlaps" format="gfa1" from_work_dir="overlaps">
            <change_format>
                <when input="output_format" value="gfa2" format="gfa2"/>
                <when input="output_format" value="paf" format="paf"/>
            </change_format>
        </data>
    </outputs>
    <tests>
        <!-- 150 reads of 100 bases start every 20 bases round a circle. -->
        <test expect_num_outputs="1">
            <expand macro="test_single" file="exact.fasta.gz" ftype="fasta.gz"/>
            <conditional name="search">
                <param name="method" value="hash"/>
            </conditional>
            <param name="reduce" value="true"/>
            <param name="output_format" value="gfa"/>
            <output name="overlaps" ftype="gfa1">
                <assert_contents>
                    <has_text_matching expression="\nS\t" n="150"/>
                    <has_text_matching expression="\nL\t" n="150"/>
                    <has_text_matching expression="\t80M" n="150"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_single" file="exact.fasta.gz" ftype="fasta.gz"/>
            <conditional name="search">
                <param name="method" value="pigeonhole"/>
                <param name="mismatches" value="1"/>
            </conditional>
            <param name="min_overlap" value="35"/>
            <param name="output_format" value="paf"/>
            <output name="overlaps" ftype="paf">
                <assert_contents>
                    <has_n_lines n="450"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_single" file="exact.fasta.gz" ftype="fasta.gz"/>
            <conditional name="search">
                <param name="method" value="prefix-tree"/>
                <param name="mismatches" value="1"/>
            </conditional>
            <param name="min_overlap" value="55"/>
            <param name="output_format" value="gfa2"/>
            <output name="overlaps" ftype="gfa2">
                <assert_contents>
                    <has_text_matching expression="\nE\t" n="300"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_paired_collection"/>
            <conditional name="search">
                <param name="method" value="permutation"/>
            </conditional>
            <param name="output_format" value="gfa"/>
            <output name="overlaps" ftype="gfa1">
                <assert_contents>
                    <has_text_matching expression="\nL\t" min="3000"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_traces"/>
            <conditional name="search">
                <param name="method" value="gapped"/>
            </conditional>
            <param name="output_format" value="paf"/>
            <output name="overlaps" ftype="paf">
                <assert_contents>
                    <has_n_lines n="2"/>
                    <has_text_matching expression="trace_2\t700\t" n="2"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_pair"/>
            <section name="advanced">
                <param name="quality_offset" value="33"/>
            </section>
            <conditional name="search">
                <param name="method" value="auto"/>
            </conditional>
            <param name="output_format" value="gfa"/>
            <output name="overlaps" ftype="gfa1">
                <assert_contents>
                    <has_text_matching expression="\nL\t" min="3000"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_single" file="batch_1.fastq.gz" ftype="fastqsanger.gz"/>
            <conditional name="search">
                <param name="method" value="chained"/>
            </conditional>
            <param name="output_format" value="paf"/>
            <output name="overlaps" ftype="paf">
                <assert_contents>
                    <has_n_lines min="30"/>
                </assert_contents>
            </output>
        </test>
        <expand macro="test_broken_reads"/>
    </tests>
    <help><![CDATA[
**What it does**

Finds the pairs of reads in which the end of one matches the start of the other, on either strand. This is the first
step of assembly by overlaps. To go from reads to contigs in one step, use **assemblyframe assemble**.

**Outputs**

- A *graph* has a segment for each read and a link for each overlap. Reads that copy another, or lie within one, are
  left out.
- A *string graph* keeps only the overlaps that no others imply. It spells the same sequences, and is far smaller.
- *PAF* is a table with a row for each overlap.

**From here to contigs**

1. Correct the reads with **assemblyframe correct**.
2. Run this tool, with *Reduce to a string graph*.
3. Give the graph to **assemblyframe graph**, with *Simplify* and *Finish as contigs*.
    ]]></help>
    <expand macro="citations">
        <expand macro="overlap_citations"/>
    </expand>
</tool>
