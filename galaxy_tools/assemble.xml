<tool id="assemblyframe_assemble" name="assemblyframe assemble" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>a genome from short or Sanger reads, and long reads too</description>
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
        #if $long
            ln -s '$long' long_reads &&
        #end if
        assemblyframe assemble
            @READS@
            #for $number in range(1, len($mate_pairs) + 1)
                -1 inputs/library_${number}_forward -2 inputs/library_${number}_reverse
            #end for
            #if $long
                --long long_reads
            #end if
            #if $ploidy != 'auto'
                --ploidy $ploidy
            #end if
            --recipe $method.recipe
            #if str($method.recipe) in ('isolate', 'meta', 'light') and str($method.k)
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
            --sample ${shlex.quote(str($sample))}
            @THREADS@
            @MEMORY@
            --output results &&
        #if 'picture' in $wanted
            assemblyframe graph results/assembly.gfa @THREADS@ --quiet --output results/assembly.svg &&
        #end if
        touch results/set_aside.fasta results/alternates.fasta results/depths.tsv
    ]]></command>
    <inputs>
        <expand macro="library_or_several_files"/>
        <param argument="--long" type="data" format="@ANY_READ_FORMATS@" optional="true" label="Long reads of the same sample" help="Nanopore or PacBio, from about 5-fold depth. They join the contigs, and may close the genome."/>
        <repeat name="mate_pairs" title="Mate pairs, or another paired library" help="Orientation and insert size are found from the reads.">
            <param name="forward" type="data" format="@READ_FORMATS@" label="First mates (R1)"/>
            <param name="reverse" type="data" format="@READ_FORMATS@" label="Second mates (R2)"/>
        </repeat>
        <conditional name="method">
            <param argument="--recipe" type="select" label="Recipe" help="Automatic suits nearly all data. The report says what it chose, and why.">
                <option value="auto" selected="true">Automatic: choose from the reads</option>
                <option value="isolate">Isolate: Illumina reads of one organism</option>
                <option value="meta">Meta: Illumina reads of a community of organisms</option>
                <option value="sanger">Sanger: Sanger or 454 reads, or just a few reads</option>
                <option value="light">Light: as Isolate, in little memory</option>
                <option value="string-graph">String graph: for teaching and comparing methods</option>
                <option value="prefix-tree">Prefix tree: for teaching and comparing methods</option>
                <option value="permutation">Permutation: for teaching and comparing methods</option>
                <option value="greedy">Greedy: for teaching and comparing methods</option>
            </param>
            <when value="auto"/>
            <when value="isolate">
                <expand macro="k"/>
            </when>
            <when value="meta">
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
        </conditional>
        <param argument="--ploidy" type="select" label="Ploidy">
            <option value="auto" selected="true">Detect from the reads</option>
            <option value="1">Haploid</option>
            <option value="2">Diploid: fold the two haplotypes into one</option>
        </param>
        <expand macro="min_length"/>
        <param name="extra_outputs" type="select" multiple="true" optional="true" display="checkboxes" label="Outputs besides the contigs">
            <option value="report" selected="true">Report: how it went, in plain words and plots</option>
            <option value="contig_table" selected="true">Table of contigs: length, depth, circular or not</option>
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
        </param>
        <expand macro="table_format"/>
        <section name="target" title="Assemble only an organelle, a plasmid or a locus">
            <param argument="--bait" type="data" format="fasta,fasta.gz" optional="true" label="Bait sequences" help="A gene or a related genome. Only what grows from these sequences is assembled."/>
            <param argument="--bait-distance" type="integer" optional="true" min="0" label="Distance to grow from the baits" help="In bases, roughly. If empty, 50,000."/>
        </section>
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
        <expand macro="test_broken_reads"/>
    </tests>
    <help><![CDATA[
**What it does**

Joins the reads of one sample into contigs: the longest stretches of its genome that the reads support. It suits
bacteria, plasmids, organelles, viruses, small diploid genomes and communities, sequenced by Illumina, Ion Torrent,
454 or Sanger. Reads are FASTQ, FASTA, AB1, BAM or SAM; give a BAM dataset as *one dataset*, even if it holds pairs.

Give the reads as they came from the sequencer, and keep the defaults. Adapters and poor ends are trimmed, and all
settings are chosen from the reads.

Add Nanopore or PacBio reads of the same sample to close the genome, or mate pairs to get longer scaffolds. It is not
made for transcriptomes, or for long reads alone.

**Many samples**

Build a list of pairs in your history, choose *Paired reads, in a paired collection*, and select the list. Each
sample is assembled by itself. Then give the list of contigs to **assemblyframe stats** for one table of all samples.
For MultiQC, tick *Summary for Galaxy's MultiQC tool*, and give those tables to it as *Custom Content* of the plot
type *table*.

**Reading the results**

Open the report first. It starts with a verdict, and warns of low depth, adapters or a second organism. If Galaxy
shows it without its plots, download it and open it in your browser.

Contigs come longest first, each with a header such as::

    >contig_1 length=5386 depth=61.2 circular=true

- *depth* is the mean number of reads over a base. Assembly starts to work at about 10, and is best from about 30.
- *circular=true* marks a closed circle, such as a whole plasmid.
- A bacterium usually gives tens to a few hundred contigs, since a repeat longer than the sequenced fragments ends
  a contig. The graph and its picture show how the contigs may connect.
- Scaffolds hold the same contigs in order, where pairs or long reads span a gap whose bases are unknown.
- Contigs of far lower depth than the genome are likely a contaminant, and are left out. The report says when this
  happens. To get them, tick *Contigs set aside*.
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
