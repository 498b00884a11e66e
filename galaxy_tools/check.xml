<tool id="assemblyframe_check" name="assemblyframe check" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>contigs against their reads or a reference</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3180"/>
    <expand macro="requirements"/>
    <command detect_errors="exit_code" use_shared_home="true"><![CDATA[
        #set $wanted = str($extra_outputs).split(',')
        @LINK_READS@
        @LINK_LONG_READS@
        assemblyframe check
            '$contigs'
            @READS@
            $long_arguments
            #if $reference
                --reference '$reference'
            #end if
            #if 'alignments' in $wanted
                --bam
            #end if
            @LIMITS@
            --sample ${shlex.quote(str($name_of($contigs)))}
            @THREADS@
            @MEMORY@
            --output results &&
        touch results/suspect.bed
    ]]></command>
    <inputs>
        <param name="contigs" type="data" format="fasta,fasta.gz" label="Contigs or scaffolds" help="From any assembler."/>
        <expand macro="library_or_several_files">
            <token name="other_options">
                <expand macro="long_alone_option"/>
                <option value="none">No reads: compare with the reference only</option>
            </token>
            <token name="other_cases">
                <expand macro="long_alone_case"/>
                <when value="none"/>
            </token>
        </expand>
        <expand macro="long_beside_short"/>
        <param argument="--reference" type="data" format="fasta,fasta.gz" optional="true" label="Reference genome" help="If given, the contigs are also scored against it."/>
        <param name="extra_outputs" type="select" multiple="true" optional="true" display="checkboxes" label="Outputs besides the report">
            <option value="suspects" selected="true">Places where the reads contradict the contigs (BED)</option>
            <option value="contig_table" selected="true">Table of contigs: length, depth and GC</option>
            <option value="alignments">Alignments of the reads to the contigs (BAM)</option>
            <option value="summary">Summary for programs (JSON)</option>
            <option value="mqc_table">Summary for Galaxy's MultiQC tool (table)</option>
            <option value="log">Log</option>
        </param>
        <expand macro="table_format"/>
        <expand macro="limits"/>
        <expand macro="advanced"/>
    </inputs>
    <outputs>
        <data name="report" format="html" from_work_dir="results/report.html" label="${tool.name} on ${on_string}: report"/>
        <data name="suspects" format="bed" from_work_dir="results/suspect.bed" label="${tool.name} on ${on_string}: suspect regions">
            <filter>extra_outputs and 'suspects' in extra_outputs</filter>
        </data>
        <data name="contig_table" format="tsv" from_work_dir="results/contigs.tsv" label="${tool.name} on ${on_string}: table of contigs">
            <filter>extra_outputs and 'contig_table' in extra_outputs</filter>
            <expand macro="as_table_format"/>
        </data>
        <data name="alignments" format="bam" from_work_dir="results/alignments.bam" label="${tool.name} on ${on_string}: alignments">
            <filter>extra_outputs and 'alignments' in extra_outputs</filter>
        </data>
        <data name="summary" format="json" from_work_dir="results/summary.json" label="${tool.name} on ${on_string}: summary">
            <filter>extra_outputs and 'summary' in extra_outputs</filter>
        </data>
        <data name="mqc_table" format="tabular" from_work_dir="results/multiqc.tsv" label="${tool.name} on ${on_string}: table for MultiQC">
            <filter>extra_outputs and 'mqc_table' in extra_outputs</filter>
        </data>
        <data name="log" format="txt" from_work_dir="results/assemblyframe.log" label="${tool.name} on ${on_string}: log">
            <filter>extra_outputs and 'log' in extra_outputs</filter>
        </data>
        <data name="dot_plot" format="svg" from_work_dir="results/dot_plot.svg" label="${tool.name} on ${on_string}: dot plot">
            <filter>reference</filter>
        </data>
    </outputs>
    <tests>
        <!-- The circle that the reads come from passes. -->
        <test expect_num_outputs="6">
            <param name="contigs" value="circle.fasta" ftype="fasta"/>
            <expand macro="test_pair"/>
            <param name="extra_outputs" value="suspects,contig_table,alignments,summary,mqc_table"/>
            <section name="limits">
                <param name="min_depth" value="20"/>
                <param name="expect_size" value="3000"/>
                <param name="strict" value="true"/>
            </section>
            <section name="advanced">
                <param name="quality_offset" value="33"/>
            </section>
            <output name="suspects" ftype="bed">
                <assert_contents>
                    <has_size size="0"/>
                </assert_contents>
            </output>
            <output name="contig_table" ftype="tsv">
                <assert_contents>
                    <has_text_matching expression="circle\t3000\t[23]\d"/>
                </assert_contents>
            </output>
            <output name="alignments" ftype="bam">
                <assert_contents>
                    <has_size min="10000"/>
                </assert_contents>
            </output>
            <output name="summary" ftype="json">
                <assert_contents>
                    <has_json_property_with_text property="verdict" text="pass"/>
                </assert_contents>
            </output>
            <output name="mqc_table" ftype="tabular">
                <assert_contents>
                    <has_text_matching expression="\ncircle.fasta\t1\t3000\t"/>
                </assert_contents>
            </output>
        </test>
        <!-- Long reads of another genome fail it. -->
        <test expect_num_outputs="2">
            <param name="contigs" value="circle.fasta" ftype="fasta"/>
            <expand macro="test_long_alone"/>
            <param name="extra_outputs" value="summary"/>
            <output name="summary" ftype="json">
                <assert_contents>
                    <has_json_property_with_text property="verdict" text="fail"/>
                </assert_contents>
            </output>
        </test>
        <!-- 200 of the reference's 3,000 bases. -->
        <test expect_num_outputs="3">
            <param name="contigs" value="bait.fasta" ftype="fasta"/>
            <conditional name="library">
                <param name="type" value="none"/>
            </conditional>
            <param name="reference" value="circle.fasta" ftype="fasta"/>
            <param name="extra_outputs" value="summary"/>
            <output name="summary" ftype="json">
                <assert_contents>
                    <has_text_matching expression="genome_fraction&quot;: 0.06"/>
                </assert_contents>
            </output>
            <output name="dot_plot" ftype="svg">
                <assert_contents>
                    <is_valid_xml/>
                </assert_contents>
            </output>
        </test>
        <test expect_failure="true" expect_exit_code="1">
            <param name="contigs" value="circle.fasta" ftype="fasta"/>
            <expand macro="test_single" file="cut_short.fastq" ftype="fastqsanger"/>
            <assert_stderr>
                <has_text_matching expression="Error: inputs/reads.*record 2"/>
            </assert_stderr>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Holds any assembler's contigs against the reads that they were made from, and changes nothing. **assemblyframe
assemble** already checks its own contigs in this way.

- *QV* says whether the bases are right: 40 is one wrong base in 10,000, and 60 one in a million.
- *Completeness* is the share of what the reads surely hold that the contigs hold too.
- *Suspect regions* are places where the reads contradict the contigs, as at a wrong join.

The report starts with a verdict: pass, warn or fail. If Galaxy shows it without its plots, download it and open it in
your browser.

With a reference, the report also gives the share of it that is covered, the misassemblies and the wrong bases. True
differences between your strain and the reference count among these.
    ]]></help>
    <expand macro="citations"/>
</tool>
