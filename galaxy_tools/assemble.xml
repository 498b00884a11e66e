<tool id="assemblyframe_assemble" name="assemblyframe assemble" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>a genome from short, long or Sanger reads</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_0524"/>
    <expand macro="requirements"/>
    <command detect_errors="exit_code" use_shared_home="true"><![CDATA[
        #set $wanted = str($extra_outputs).split(',')
        @LINK_READS@
        #for $number, $mates in enumerate($mate_pairs, 1)
            ln -s '$mates.forward' inputs/library_${number}_forward &&
            ln -s '$mates.reverse' inputs/library_${number}_reverse &&
        #end for
        @LINK_LONG_READS@
        assemblyframe assemble
            @READS@
            #for $number in range(1, len($mate_pairs) + 1)
                -1 inputs/library_${number}_forward -2 inputs/library_${number}_reverse
            #end for
            $long_arguments
            #if $given_graph
                --graph '$given_graph'
            #end if
            #if $ploidy != 'auto'
                --ploidy $ploidy
            #end if
            #if $method.recipe == 'file'
                --recipe '$method.recipe_file' --untrusted-recipe
            #else
                --recipe $method.recipe
            #end if
            #if str($method.recipe) in ('isolate', 'meta', 'long-first', 'light') and str($method.k)
                -k $method.k
            #end if
            --min-length $min_length
            #if $target.bait
                --bait '$target.bait'
                #if str($target.bait_distance)
                    --bait-distance $target.bait_distance
                #end if
            #end if
            #if 'read_table' in $wanted or 'unused_reads' in $wanted
                --read-table
            #end if
            #if $finish.prefix
                --prefix '$finish.prefix'
            #end if
            #if $finish.start
                --start '$finish.start'
            #end if
            #if 'submission' in $wanted or 'chromosome_list' in $wanted
                --submission
            #end if
            #if 'alignments' in $wanted
                --bam
            #end if
            @LIMITS@
            ## A barcode's batches are named after what their names share.
            #if $library.type != 'long' or len($library.batches) == 1
                --sample ${shlex.quote(str($sample))}
            #end if
            @THREADS@
            @MEMORY@
            --output results &&
        #if 'picture' in $wanted
            assemblyframe graph results/assembly.gfa @THREADS@ --quiet --output results/assembly.svg &&
        #end if
        #if 'chromosome_list' in $wanted
            (test -e results/chromosome_list.tsv.gz || gzip </dev/null >results/chromosome_list.tsv.gz) &&
        #end if
        touch results/set_aside.fasta results/alternates.fasta results/depths.tsv results/library_depths.tsv
    ]]></command>
    <inputs>
        <expand macro="library_or_several_files">
            <token name="other_options">
                <expand macro="long_alone_option"/>
            </token>
            <token name="other_cases">
                <expand macro="long_alone_case"/>
            </token>
        </expand>
        <expand macro="long_beside_short"/>
        <repeat name="mate_pairs" title="Mate pairs, or another paired library" help="Orientation and insert size are found from the reads.">
            <param name="forward" type="data" format="@READ_FORMATS@" label="First mates (R1)"/>
            <param name="reverse" type="data" format="@READ_FORMATS@" label="Second mates (R2)"/>
        </repeat>
        <param name="given_graph" argument="--graph" type="data" format="@GRAPH_FORMATS@" optional="true" label="Another assembler's graph" help="If given, the reads resolve, scaffold and polish this graph."/>
        <conditional name="method">
            <param argument="--recipe" type="select" label="Recipe" help="Automatic suits nearly all data. The report says what it chose, and why.">
                <option value="auto" selected="true">Automatic: choose from the reads</option>
                <option value="isolate">Isolate: Illumina reads of one organism</option>
                <option value="meta">Meta: Illumina reads of a community of organisms</option>
                <option value="long">Long: Nanopore or PacBio reads alone</option>
                <option value="long-first">Long first: deep long reads lay out the genome, and short reads polish it</option>
                <option value="sanger">Sanger: Sanger or 454 reads, or just a few reads</option>
                <option value="light">Light: as Isolate, in little memory</option>
                <option value="string-graph">String graph: for teaching and comparing methods</option>
                <option value="prefix-tree">Prefix tree: for teaching and comparing methods</option>
                <option value="permutation">Permutation: for teaching and comparing methods</option>
                <option value="greedy">Greedy: for teaching and comparing methods</option>
                <option value="file">From a recipe file</option>
            </param>
            <when value="auto"/>
            <when value="isolate">
                <expand macro="k"/>
            </when>
            <when value="meta">
                <expand macro="k"/>
            </when>
            <when value="long"/>
            <when value="long-first">
                <expand macro="k"/>
            </when>
            <when value="sanger"/>
            <when value="light">
                <expand macro="k"/>
            </when>
            <when value="string-graph"/>
            <when value="prefix-tree"/>
            <when value="permutation"/>
            <when value="greedy"/>
            <when value="file">
                <param name="recipe_file" type="data" format="toml,txt" label="Recipe file" help="It may name built-in strategies, and plug-ins that are installed on this server. It may not name files."/>
            </when>
        </conditional>
        <param argument="--ploidy" type="select" label="Ploidy">
            <option value="auto" selected="true">Detect from the reads</option>
            <option value="1">Haploid</option>
            <option value="2">Diploid: fold the two haplotypes into one</option>
        </param>
        <expand macro="min_length"/>
        <param name="extra_outputs" type="select" multiple="true" optional="true" display="checkboxes" label="Outputs besides the contigs">
            <option value="report" selected="true">Report: how it went, in plain words and plots</option>
            <option value="contig_table" selected="true">Table of contigs: length, depth, copy number, chromosome or plasmid</option>
            <option value="graph" selected="true">Assembly graph (GFA)</option>
            <option value="picture" selected="true">Picture of the graph</option>
            <option value="scaffolds" selected="true">Scaffolds: the contigs in order, with runs of N between them</option>
            <option value="agp">Layout of the scaffolds (AGP)</option>
            <option value="alternates">Stretches of the other haplotype or strain</option>
            <option value="depths">Table of depths, for binning with MetaBAT 2</option>
            <option value="set_aside">Contigs set aside as a likely contaminant</option>
            <option value="variants">Sites where the reads disagree (VCF)</option>
            <option value="read_table">Table of where each read lies</option>
            <option value="unused_reads">Reads that are in no contig</option>
            <option value="summary">Summary for programs (JSON)</option>
            <option value="mqc_table">Summary for Galaxy's MultiQC tool (table)</option>
            <option value="multiqc">Summary for MultiQC outside Galaxy (JSON)</option>
            <option value="log">Log</option>
            <option value="suspects">Places where the reads contradict the contigs (BED)</option>
            <option value="joins">Table of joins, with their evidence</option>
            <option value="ends">Table of contig ends, with their causes</option>
            <option value="alignments">Alignments of the reads to the contigs (BAM)</option>
            <option value="by_library">Table of depths for each library, for a co-assembly of several samples</option>
            <option value="submission">Contigs as NCBI and ENA take them</option>
            <option value="chromosome_list">Chromosome list for ENA</option>
        </param>
        <expand macro="table_format"/>
        <section name="target" title="Assemble only an organelle, a plasmid or a locus">
            <param argument="--bait" type="data" format="fasta,fasta.gz" optional="true" label="Bait sequences" help="A gene or a related genome. Only what grows from these sequences is assembled."/>
            <param argument="--bait-distance" type="integer" optional="true" min="0" label="Distance to grow from the baits" help="In bases, roughly. If empty, 50,000."/>
        </section>
        <section name="finish" title="Names, and where circles start">
            <param argument="--prefix" type="text" optional="true" label="Prefix of the contigs' names" help="At most 20 letters, digits, _, . and -. {sample} stands for the sample's name. If empty, contig.">
                <sanitizer invalid_char="">
                    <valid initial="string.ascii_letters,string.digits">
                        <add value="_"/>
                        <add value="."/>
                        <add value="-"/>
                        <add value="{"/>
                        <add value="}"/>
                    </valid>
                </sanitizer>
                <validator type="regex" message="Use letters, digits, _, . and -, or {sample}.">^([A-Za-z0-9_.-]|\{sample\})*$</validator>
            </param>
            <param argument="--start" type="data" format="fasta,fasta.gz" optional="true" label="Genes to start circles at" help="DNA or proteins. Without them, a chromosome starts at dnaA, and any other circle between genes."/>
        </section>
        <expand macro="limits"/>
        <expand macro="advanced"/>
    </inputs>
    <outputs>
        <data name="contigs" format="fasta" from_work_dir="results/contigs.fasta" label="${tool.name} on ${on_string}: contigs"/>
        <data name="report" format="html" from_work_dir="results/report.html" label="${tool.name} on ${on_string}: report">
            <filter>extra_outputs and 'report' in extra_outputs</filter>
        </data>
        <data name="contig_table" format="tsv" from_work_dir="results/contigs.tsv" label="${tool.name} on ${on_string}: table of contigs">
            <filter>extra_outputs and 'contig_table' in extra_outputs</filter>
            <expand macro="as_table_format"/>
        </data>
        <data name="graph" format="gfa1" from_work_dir="results/assembly.gfa" label="${tool.name} on ${on_string}: graph">
            <filter>extra_outputs and 'graph' in extra_outputs</filter>
        </data>
        <data name="picture" format="svg" from_work_dir="results/assembly.svg" label="${tool.name} on ${on_string}: picture of the graph">
            <filter>extra_outputs and 'picture' in extra_outputs</filter>
        </data>
        <data name="scaffolds" format="fasta" from_work_dir="results/scaffolds.fasta" label="${tool.name} on ${on_string}: scaffolds">
            <filter>extra_outputs and 'scaffolds' in extra_outputs</filter>
        </data>
        <data name="agp" format="agp" from_work_dir="results/scaffolds.agp" label="${tool.name} on ${on_string}: layout of the scaffolds">
            <filter>extra_outputs and 'agp' in extra_outputs</filter>
        </data>
        <data name="alternates" format="fasta" from_work_dir="results/alternates.fasta" label="${tool.name} on ${on_string}: alternates">
            <filter>extra_outputs and 'alternates' in extra_outputs</filter>
        </data>
        <data name="depths" format="tabular" from_work_dir="results/depths.tsv" label="${tool.name} on ${on_string}: depths">
            <filter>extra_outputs and 'depths' in extra_outputs</filter>
        </data>
        <data name="set_aside" format="fasta" from_work_dir="results/set_aside.fasta" label="${tool.name} on ${on_string}: contigs set aside">
            <filter>extra_outputs and 'set_aside' in extra_outputs</filter>
        </data>
        <data name="variants" format="vcf" from_work_dir="results/variants.vcf" label="${tool.name} on ${on_string}: variants">
            <filter>extra_outputs and 'variants' in extra_outputs</filter>
        </data>
        <data name="read_table" format="tsv" from_work_dir="results/reads.tsv" label="${tool.name} on ${on_string}: table of reads">
            <filter>extra_outputs and 'read_table' in extra_outputs</filter>
            <expand macro="as_table_format"/>
        </data>
        <data name="unused_reads" format="fastqsanger.gz" from_work_dir="results/unused_reads.fastq.gz" label="${tool.name} on ${on_string}: unused reads">
            <filter>extra_outputs and 'unused_reads' in extra_outputs</filter>
        </data>
        <data name="summary" format="json" from_work_dir="results/summary.json" label="${tool.name} on ${on_string}: summary">
            <filter>extra_outputs and 'summary' in extra_outputs</filter>
        </data>
        <data name="mqc_table" format="tabular" from_work_dir="results/multiqc.tsv" label="${tool.name} on ${on_string}: table for MultiQC">
            <filter>extra_outputs and 'mqc_table' in extra_outputs</filter>
        </data>
        <data name="multiqc" format="json" from_work_dir="results/summary_mqc.json" label="${tool.name} on ${on_string}: summary for MultiQC">
            <filter>extra_outputs and 'multiqc' in extra_outputs</filter>
        </data>
        <data name="log" format="txt" from_work_dir="results/assemblyframe.log" label="${tool.name} on ${on_string}: log">
            <filter>extra_outputs and 'log' in extra_outputs</filter>
        </data>
        <data name="suspects" format="bed" from_work_dir="results/suspect.bed" label="${tool.name} on ${on_string}: suspect regions">
            <filter>extra_outputs and 'suspects' in extra_outputs</filter>
        </data>
        <data name="joins" format="tsv" from_work_dir="results/joins.tsv" label="${tool.name} on ${on_string}: joins">
            <filter>extra_outputs and 'joins' in extra_outputs</filter>
            <expand macro="as_table_format"/>
        </data>
        <data name="ends" format="tsv" from_work_dir="results/ends.tsv" label="${tool.name} on ${on_string}: contig ends">
            <filter>extra_outputs and 'ends' in extra_outputs</filter>
            <expand macro="as_table_format"/>
        </data>
        <data name="alignments" format="bam" from_work_dir="results/alignments.bam" label="${tool.name} on ${on_string}: alignments">
            <filter>extra_outputs and 'alignments' in extra_outputs</filter>
        </data>
        <data name="by_library" format="tabular" from_work_dir="results/library_depths.tsv" label="${tool.name} on ${on_string}: depths for each library">
            <filter>extra_outputs and 'by_library' in extra_outputs</filter>
        </data>
        <data name="submission" format="fasta.gz" from_work_dir="results/submission.fasta.gz" label="${tool.name} on ${on_string}: contigs to submit">
            <filter>extra_outputs and 'submission' in extra_outputs</filter>
        </data>
        <data name="chromosome_list" format="tabular.gz" from_work_dir="results/chromosome_list.tsv.gz" label="${tool.name} on ${on_string}: chromosome list">
            <filter>extra_outputs and 'chromosome_list' in extra_outputs</filter>
        </data>
    </outputs>
    <tests>
        <!-- The defaults give the 3,000-base circle that the reads come from. -->
        <test expect_num_outputs="6">
            <expand macro="test_pair"/>
            <output name="contigs" ftype="fasta" file="circle.fasta" lines_diff="2"/>
            <output name="report" ftype="html">
                <assert_contents>
                    <has_text text="reads_1.fastq"/>
                </assert_contents>
            </output>
            <output name="contig_table" ftype="tsv">
                <assert_contents>
                    <has_n_lines n="2"/>
                    <has_text_matching expression="contig_1\t3000\t[\d.]+\ttrue"/>
                </assert_contents>
            </output>
            <output name="graph" ftype="gfa1">
                <assert_contents>
                    <has_text_matching expression="P\tcontig_1\t"/>
                </assert_contents>
            </output>
            <output name="picture" ftype="svg">
                <assert_contents>
                    <is_valid_xml/>
                </assert_contents>
            </output>
            <output name="scaffolds" ftype="fasta" file="circle.fasta" lines_diff="2"/>
        </test>
        <!-- A paired collection, and the other outputs. -->
        <test expect_num_outputs="8">
            <expand macro="test_paired_collection"/>
            <conditional name="method">
                <param name="recipe" value="isolate"/>
                <param name="k" value="25"/>
            </conditional>
            <param name="extra_outputs" value="set_aside,variants,read_table,unused_reads,summary,multiqc,log"/>
            <section name="advanced">
                <param name="quality_offset" value="33"/>
            </section>
            <output name="contigs" ftype="fasta" file="circle.fasta" lines_diff="2"/>
            <output name="set_aside" ftype="fasta">
                <assert_contents>
                    <has_size size="0"/>
                </assert_contents>
            </output>
            <output name="variants" ftype="vcf">
                <assert_contents>
                    <has_text text="ID=contig_1,length=3000"/>
                </assert_contents>
            </output>
            <output name="read_table" ftype="tsv">
                <assert_contents>
                    <has_n_lines n="901"/>
                </assert_contents>
            </output>
            <output name="unused_reads" ftype="fastqsanger.gz" decompress="true">
                <assert_contents>
                    <not_has_text text="@r000000001/1"/>
                </assert_contents>
            </output>
            <output name="summary" ftype="json">
                <assert_contents>
                    <has_json_property_with_text property="sample" text="isolate 1"/>
                    <has_json_property_with_value property="k" value="25"/>
                </assert_contents>
            </output>
            <output name="multiqc" ftype="json">
                <assert_contents>
                    <has_json_property_with_text property="plot_type" text="table"/>
                </assert_contents>
            </output>
            <output name="log" ftype="txt">
                <assert_contents>
                    <has_text text="1 contig (1 circular), 3,000 bases"/>
                </assert_contents>
            </output>
        </test>
        <!-- Interleaved mates are paired. -->
        <test expect_num_outputs="2">
            <expand macro="test_single" file="interleaved.fastq.gz" ftype="fastqsanger.gz"/>
            <param name="extra_outputs" value="summary"/>
            <output name="summary" ftype="json">
                <assert_contents>
                    <has_json_property_with_value property="pairs" value="450"/>
                    <has_json_property_with_value property="longest" value="3000"/>
                </assert_contents>
            </output>
        </test>
        <!-- Single reads, grown a short way from a bait. -->
        <test expect_num_outputs="1">
            <expand macro="test_single" file="exact.fasta.gz" ftype="fasta.gz"/>
            <param name="min_length" value="100"/>
            <param name="extra_outputs" value_json="[]"/>
            <section name="target">
                <param name="bait" value="bait.fasta" ftype="fasta"/>
                <param name="bait_distance" value="200"/>
            </section>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=1?\d\d\d .* circular=false"/>
                </assert_contents>
            </output>
        </test>
        <!-- Traces keep their names. -->
        <test expect_num_outputs="2">
            <expand macro="test_traces"/>
            <conditional name="method">
                <param name="recipe" value="sanger"/>
            </conditional>
            <param name="extra_outputs" value="read_table"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text text="&gt;contig_1 length=1500 "/>
                </assert_contents>
            </output>
            <output name="read_table" ftype="tsv">
                <assert_contents>
                    <has_text_matching expression="trace_[123]\t.*contig_1" n="3"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_pair"/>
            <conditional name="method">
                <param name="recipe" value="light"/>
            </conditional>
            <param name="extra_outputs" value_json="[]"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=3000 .* circular=true"/>
                </assert_contents>
            </output>
            <assert_stderr>
                <has_text text="light"/>
            </assert_stderr>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_pair"/>
            <conditional name="method">
                <param name="recipe" value="string-graph"/>
            </conditional>
            <param name="extra_outputs" value_json="[]"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=3000 .* circular=true"/>
                </assert_contents>
            </output>
            <assert_stderr>
                <has_text text="string-graph"/>
            </assert_stderr>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_pair"/>
            <conditional name="method">
                <param name="recipe" value="permutation"/>
            </conditional>
            <param name="extra_outputs" value_json="[]"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=3000 .* circular=true"/>
                </assert_contents>
            </output>
            <assert_stderr>
                <has_text text="permutation"/>
            </assert_stderr>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_pair"/>
            <conditional name="method">
                <param name="recipe" value="greedy"/>
            </conditional>
            <param name="extra_outputs" value_json="[]"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=\d{4} "/>
                </assert_contents>
            </output>
            <assert_stderr>
                <has_text text="greedy"/>
            </assert_stderr>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_pair"/>
            <conditional name="method">
                <param name="recipe" value="meta"/>
            </conditional>
            <param name="extra_outputs" value_json="[]"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=3000 .* circular=true"/>
                </assert_contents>
            </output>
            <assert_stderr>
                <has_text text="meta"/>
            </assert_stderr>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_pair"/>
            <conditional name="method">
                <param name="recipe" value="prefix-tree"/>
            </conditional>
            <param name="extra_outputs" value_json="[]"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=3000 .* circular=true"/>
                </assert_contents>
            </output>
            <assert_stderr>
                <has_text text="prefix-tree"/>
            </assert_stderr>
        </test>
        <!-- Mates in BAM are paired, and tables can be tabular. -->
        <test expect_num_outputs="5">
            <expand macro="test_single" file="reads.bam" ftype="unsorted.bam"/>
            <param name="extra_outputs" value="contig_table,depths,summary,mqc_table"/>
            <param name="table_format" value="tabular"/>
            <output name="contig_table" ftype="tabular">
                <assert_contents>
                    <has_text_matching expression="contig_1\t3000\t[\d.]+\ttrue"/>
                </assert_contents>
            </output>
            <output name="depths" ftype="tabular">
                <assert_contents>
                    <has_text_matching expression="^contigName\tcontigLen\ttotalAvgDepth\t.*\ncontig_1\t3000\t"/>
                </assert_contents>
            </output>
            <output name="summary" ftype="json">
                <assert_contents>
                    <has_json_property_with_value property="pairs" value="450"/>
                </assert_contents>
            </output>
            <output name="mqc_table" ftype="tabular">
                <assert_contents>
                    <has_text_matching expression="\nreads.bam\t1\t3000\t"/>
                </assert_contents>
            </output>
        </test>
        <!-- The short reads miss two stretches of a 12,000-base circle. Long reads close it. -->
        <test expect_num_outputs="1">
            <expand macro="test_single" file="gapped.fasta.gz" ftype="fasta.gz"/>
            <param name="long" value="long.fasta.gz" ftype="fasta.gz"/>
            <param name="extra_outputs" value_json="[]"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=12000 .* circular=true"/>
                </assert_contents>
            </output>
        </test>
        <!-- Mate pairs make a scaffold across one of those stretches. -->
        <test expect_num_outputs="3">
            <expand macro="test_single" file="gapped.fasta.gz" ftype="fasta.gz"/>
            <repeat name="mate_pairs">
                <param name="forward" value="jump_1.fasta.gz" ftype="fasta.gz"/>
                <param name="reverse" value="jump_2.fasta.gz" ftype="fasta.gz"/>
            </repeat>
            <param name="extra_outputs" value="scaffolds,agp"/>
            <output name="scaffolds" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;scaffold_1 length=11\d\d\d contigs=2 "/>
                    <has_text text="NNNNNNNNNN"/>
                </assert_contents>
            </output>
            <output name="agp" ftype="agp">
                <assert_contents>
                    <has_text_matching expression="\tN\t\d+\tscaffold\tyes\t" n="1"/>
                </assert_contents>
            </output>
        </test>
        <!-- Two haplotypes that differ in one long stretch. -->
        <test expect_num_outputs="3">
            <expand macro="test_single" file="diploid.fasta.gz" ftype="fasta.gz"/>
            <param name="ploidy" value="2"/>
            <param name="extra_outputs" value="alternates,summary"/>
            <output name="alternates" ftype="fasta">
                <assert_contents>
                    <has_text text="&gt;" n="1"/>
                </assert_contents>
            </output>
            <output name="summary" ftype="json">
                <assert_contents>
                    <has_json_property_with_text property="kind" text="diploid"/>
                </assert_contents>
            </output>
        </test>
        <!-- Names, a start, the check's evidence, and the files to submit. -->
        <test expect_num_outputs="8">
            <expand macro="test_paired_collection"/>
            <param name="extra_outputs" value="suspects,joins,ends,alignments,by_library,submission,chromosome_list"/>
            <section name="finish">
                <param name="prefix" value="lab-{sample}"/>
                <param name="start" value="bait.fasta" ftype="fasta"/>
            </section>
            <section name="limits">
                <param name="min_depth" value="20"/>
                <param name="expect_size" value="3k"/>
                <param name="strict" value="true"/>
            </section>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;lab-isolate_1_1 length=3000 .*\nTTCGAGACCGCAAGAAGGAACGAATCCCTG"/>
                </assert_contents>
            </output>
            <output name="suspects" ftype="bed">
                <assert_contents>
                    <has_size size="0"/>
                </assert_contents>
            </output>
            <output name="joins" ftype="tsv">
                <assert_contents>
                    <has_text_matching expression="^contig\tstart\tend\t"/>
                </assert_contents>
            </output>
            <output name="ends" ftype="tsv">
                <assert_contents>
                    <has_text_matching expression="^contig\tside\tcause\t"/>
                </assert_contents>
            </output>
            <output name="alignments" ftype="bam">
                <assert_contents>
                    <has_size min="10000"/>
                </assert_contents>
            </output>
            <output name="submission" ftype="fasta.gz" decompress="true">
                <assert_contents>
                    <has_text text="&gt;lab-isolate_1_1 [topology=circular]"/>
                </assert_contents>
            </output>
        </test>
        <test expect_failure="true" expect_exit_code="3">
            <expand macro="test_pair"/>
            <section name="limits">
                <param name="min_depth" value="100"/>
                <param name="strict" value="true"/>
            </section>
            <assert_stderr>
                <has_text text="the verdict is fail"/>
            </assert_stderr>
        </test>
        <!-- Long reads alone, in two batches. -->
        <test expect_num_outputs="2">
            <expand macro="test_long_alone"/>
            <param name="extra_outputs" value="summary"/>
            <output name="summary" ftype="json">
                <assert_contents>
                    <has_json_property_with_text property="label" text="batch"/>
                </assert_contents>
            </output>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=12000 .* circular=true"/>
                </assert_contents>
            </output>
        </test>
        <!-- The same batches close the gaps of short reads. -->
        <test expect_num_outputs="1">
            <expand macro="test_single" file="gapped.fasta.gz" ftype="fasta.gz"/>
            <param name="long_batches" value="batch_1.fastq.gz,batch_2.fastq.gz" ftype="fastqsanger.gz"/>
            <conditional name="method">
                <param name="recipe" value="long-first"/>
            </conditional>
            <param name="extra_outputs" value_json="[]"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=12000 .* circular=true"/>
                </assert_contents>
            </output>
        </test>
        <!-- The reads lead through another assembler's graph, past its dead end. -->
        <test expect_num_outputs="1">
            <expand macro="test_pair"/>
            <param name="given_graph" value="tipped.gfa" ftype="gfa1"/>
            <param name="extra_outputs" value_json="[]"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;contig_1 length=30\d\d "/>
                </assert_contents>
            </output>
            <assert_stderr>
                <has_text text="name=graph"/>
            </assert_stderr>
        </test>
        <test expect_num_outputs="1">
            <expand macro="test_pair"/>
            <conditional name="method">
                <param name="recipe" value="file"/>
                <param name="recipe_file" value="recipe.toml" ftype="toml"/>
            </conditional>
            <param name="extra_outputs" value_json="[]"/>
            <output name="contigs" ftype="fasta">
                <assert_contents>
                    <has_text_matching expression="^&gt;own_1 length=3000 .* circular=true"/>
                </assert_contents>
            </output>
        </test>
        <test expect_failure="true" expect_exit_code="2">
            <expand macro="test_pair"/>
            <conditional name="method">
                <param name="recipe" value="file"/>
                <param name="recipe_file" value="names_a_file.toml" ftype="toml"/>
            </conditional>
            <assert_stderr>
                <has_text text="an untrusted recipe may not"/>
            </assert_stderr>
        </test>
        <expand macro="test_broken_reads"/>
    </tests>
    <help><![CDATA[
**What it does**

Joins the reads of one sample into contigs: the longest stretches of its genome that the reads support. It suits
bacteria, plasmids, organelles, viruses, small diploid genomes and communities, sequenced by Illumina, Nanopore,
PacBio, Ion Torrent, 454 or Sanger. Reads are FASTQ, FASTA, AB1, BAM or SAM; give a BAM dataset as *one dataset*, even if it holds pairs.

Give the reads as they came from the sequencer, and keep the defaults. Adapters and poor ends are trimmed, and all
settings are chosen from the reads.

Give Nanopore or PacBio reads alone, or beside short reads of the same sample to close the genome. Mate pairs give
longer scaffolds. It is not made for transcriptomes.

**Many samples**

Build a list of pairs in your history, choose *Paired reads, in a paired collection*, and select the list. Each
sample is assembled by itself. For a list with one dataset of long reads for each sample, choose *Single or interleaved
reads*: long reads are recognised. Then give the list of contigs to **assemblyframe stats** for one table of all samples.
For MultiQC, tick *Summary for Galaxy's MultiQC tool*, and give those tables to it as *Custom Content* of the plot
type *table*.

**Reading the results**

Open the report first. It starts with a verdict, and warns of low depth, adapters or a second organism. If Galaxy
shows it without its plots, download it and open it in your browser.

Contigs come longest first, each with a header such as::

    >contig_1 length=5386 depth=61.2 circular=true copies=1.00 component=1

- *depth* is the mean number of reads over a base. Assembly starts to work at about 10, and is best from about 30.
- *circular=true* marks a closed circle, such as a whole plasmid. A chromosome starts at *dnaA*.
- *copies* is the depth over the genome's. Contigs of one *component* are connected in the graph.
- *replicon* says whether a closed circle is a chromosome or a plasmid, where that is plain.
- A bacterium usually gives tens to a few hundred contigs, since a repeat longer than the sequenced fragments ends
  a contig. The graph and its picture show how the contigs may connect.
- Scaffolds hold the same contigs in order, where pairs or long reads span a gap whose bases are unknown.
- Contigs of far lower depth than the genome are likely a contaminant, and are left out. The report says when this
  happens. To get them, tick *Contigs set aside*.

**Submitting**

Set the prefix to ``{sample}``, so that each sample's contigs have names of their own. Tick *Contigs as NCBI and ENA
take them*: these have their topology in the headers, and no PhiX. For ENA, also tick the chromosome list, which is
empty unless a chromosome or a plasmid was closed.
    ]]></help>
    <expand macro="citations">
        <citation type="bibtex">@article{elmetwally2016,
            author = {El-Metwally, Sara and Zakaria, Magdi and Hamza, Taher},
            title = {LightAssembler: fast and memory-efficient assembly algorithm for high-throughput sequencing reads},
            journal = {Bioinformatics},
            doi = {10.1093/bioinformatics/btw470},
            year = {2016}}</citation>
        <citation type="bibtex">@inproceedings{mounsef2008,
            author = {Mounsef, Naji and Karam, Lina and Lacroix, Zoé and Legendre, Christophe},
            title = {A low-complexity probabilistic genome assembly based on hashing functions with SNP detection},
            year = {2008}}</citation>
        <expand macro="overlap_citations"/>
    </expand>
</tool>
