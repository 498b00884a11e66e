<tool id="assemblyframe_correct" name="assemblyframe correct" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>sequencing errors in reads</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_3195"/>
    <expand macro="requirements"/>
    <command detect_errors="exit_code" use_shared_home="true"><![CDATA[
        @LINK_READS@
        assemblyframe correct
            @READS@
            #if $correction.method != 'auto'
                --method $correction.method
            #end if
            #if $correction.method == 'kmer' and str($correction.k)
                -k $correction.k
            #end if
            @THREADS@
            @MEMORY@
            --output results
    ]]></command>
    <inputs>
        <expand macro="library" formats="@READ_FORMATS@"/>
        <conditional name="correction">
            <param argument="--method" type="select" label="Method">
                <option value="auto" selected="true">Automatic: the k-mer graph, unless the reads are long</option>
                <option value="kmer">K-mer graph: fast, for one organism</option>
                <option value="overlap">Vote of overlapping reads: keeps minor variants</option>
            </param>
            <when value="auto"/>
            <when value="kmer">
                <expand macro="k"/>
            </when>
            <when value="overlap"/>
        </conditional>
        <expand macro="advanced"/>
    </inputs>
    <outputs>
        <data name="corrected_forward" format_source="library|forward" from_work_dir="results/forward" label="${tool.name} on ${on_string}: forward reads">
            <filter>library['type'] == 'paired'</filter>
        </data>
        <data name="corrected_reverse" format_source="library|reverse" from_work_dir="results/reverse" label="${tool.name} on ${on_string}: reverse reads">
            <filter>library['type'] == 'paired'</filter>
        </data>
        <collection name="corrected_pair" type="paired" label="${tool.name} on ${on_string}: paired reads">
            <filter>library['type'] == 'paired_collection'</filter>
            <data name="forward" format_source="library|pair['forward']" from_work_dir="results/forward"/>
            <data name="reverse" format_source="library|pair['reverse']" from_work_dir="results/reverse"/>
        </collection>
        <data name="corrected_reads" format_source="library|reads" from_work_dir="results/reads" label="${tool.name} on ${on_string}: reads">
            <filter>library['type'] == 'single'</filter>
        </data>
    </outputs>
    <tests>
        <test expect_num_outputs="2">
            <expand macro="test_pair"/>
            <output name="corrected_forward" ftype="fastqsanger.gz" decompress="true">
                <assert_contents>
                    <has_text_matching expression="@r\d+/1" n="450"/>
                </assert_contents>
            </output>
            <output name="corrected_reverse" ftype="fastqsanger.gz" decompress="true">
                <assert_contents>
                    <has_text_matching expression="@r\d+/2" n="450"/>
                </assert_contents>
            </output>
            <assert_stderr>
                <has_text_matching expression="Corrected [12]\d\d of 90,000 bases"/>
            </assert_stderr>
        </test>
        <test expect_num_outputs="3">
            <expand macro="test_paired_collection"/>
            <conditional name="correction">
                <param name="method" value="overlap"/>
            </conditional>
            <section name="advanced">
                <param name="quality_offset" value="33"/>
            </section>
            <output_collection name="corrected_pair" type="paired" count="2">
                <element name="forward" ftype="fastqsanger.gz" decompress="true">
                    <assert_contents>
                        <has_text_matching expression="@r\d+/1" n="450"/>
                    </assert_contents>
                </element>
                <element name="reverse" ftype="fastqsanger.gz" decompress="true">
                    <assert_contents>
                        <has_text_matching expression="@r\d+/2" n="450"/>
                    </assert_contents>
                </element>
            </output_collection>
            <assert_stderr>
                <has_text_matching expression="Corrected [12]\d\d of 90,000 bases"/>
            </assert_stderr>
        </test>
        <!-- Reads without errors are left alone. -->
        <test expect_num_outputs="1">
            <expand macro="test_single" file="exact.fasta.gz" ftype="fasta.gz"/>
            <conditional name="correction">
                <param name="method" value="kmer"/>
                <param name="k" value="25"/>
            </conditional>
            <output name="corrected_reads" ftype="fasta.gz" file="exact.fasta.gz" decompress="true"/>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_single" file="batch_1.fastq.gz" ftype="fastqsanger.gz"/>
            <output name="corrected_reads" ftype="fastqsanger.gz" decompress="true">
                <assert_contents>
                    <has_text text="@long1." n="30"/>
                </assert_contents>
            </output>
            <assert_stderr>
                <has_text text="Corrected 30 reads"/>
            </assert_stderr>
        </test>
        <expand macro="test_broken_reads"/>
    </tests>
    <help><![CDATA[
**What it does**

Corrects sequencing errors in the reads of one sample, by comparing each read with the others. The reads come back in
the same order and format, under the same names.

Use it before **assemblyframe overlap**, or before another assembler. **assemblyframe assemble** deals with errors
itself, so give that tool the raw reads.

**Methods**

- *K-mer graph* replaces rare words of k bases by the common ones that fit. It takes a rare variant for an error.
- *Vote of overlapping reads* changes a base only where the reads that overlap it agree on another. It is slower,
  and keeps minor variants.
- For Nanopore and PacBio reads, keep *Automatic*. It mends indels too, and gives all bases one quality.

For short reads, the job's details say how many bases were changed.
    ]]></help>
    <expand macro="citations"/>
</tool>
