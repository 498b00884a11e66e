<macros>
    <token name="@TOOL_VERSION@">0.3.0</token>
    <token name="@VERSION_SUFFIX@">0</token>
    <token name="@PROFILE@">24.2</token>
    <token name="@READ_FORMATS@">fastqsanger,fastqsanger.gz,fastqsanger.bz2,fastq,fastq.gz,fastq.bz2,fasta,fasta.gz</token>
    <!-- Galaxy converts CRAM to BAM by itself. -->
    <token name="@ANY_READ_FORMATS@">@READ_FORMATS@,unsorted.bam,qname_sorted.bam,bam,sam</token>
    <token name="@GRAPH_FORMATS@">gfa1,gfa1.gz,gfa2,gfa2.gz</token>

    <xml name="requirements">
        <requirements>
            <requirement type="package" version="@TOOL_VERSION@">assemblyframe</requirement>
        </requirements>
        <stdio>
            <regex source="stderr" match="Error: (out of memory|.* needs (at least|more than the limit of) .* GB of memory)" level="fatal_oom" description="The job needs more memory"/>
        </stdio>
        <version_command>assemblyframe --version</version_command>
    </xml>
    <xml name="edam" tokens="operation">
        <edam_topics>
            <edam_topic>topic_0196</edam_topic>
        </edam_topics>
        <edam_operations>
            <edam_operation>@OPERATION@</edam_operation>
        </edam_operations>
    </xml>

    <!-- Pieces of commands. A dataset's name reaches the shell only through shlex.quote. -->
    <token name="@THREADS@">--threads "\${GALAXY_SLOTS:-1}"</token>
    <token name="@MEMORY@">\${GALAXY_MEMORY_MB:+--memory "\${GALAXY_MEMORY_MB}e-3"}</token>
    <!-- Galaxy garbles punctuation and accents in a dataset's own name, but not in its name within a collection. -->
    <token name="@IMPORTS@"><![CDATA[
        #import re
        #import shlex
        #set $name_of = lambda data: data.unsanitized.name if str(data.element_identifier) == str(data.name) else str(data.element_identifier)
    ]]></token>
    <!-- Links $datasets into the current folder under their own names, and lists these, quoted, in $links. -->
    <token name="@LINK_BY_NAME@"><![CDATA[
        #set $links = []
        #for $dataset in $datasets
            #set $stem = re.sub(r'^[.-]|^\Z|[/\x00-\x1f]', '_', $name_of($dataset)).encode()[:200].decode(errors='ignore')
            #set $link = shlex.quote($stem)
            #set $copy = 1
            #while $link in $links
                #set $copy += 1
                #set $link = shlex.quote('%d_%s' % ($copy, $stem))
            #end while
            #silent $links.append($link)
            ln -s '$dataset' $link &&
        #end for
    ]]></token>
    <!-- Links the reads into inputs/, and sets $read_arguments and the $sample that they are named after. -->
    <token name="@LINK_READS@"><![CDATA[
        @IMPORTS@
        mkdir inputs && cd inputs &&
        #if $library.type == 'paired'
            ln -s '$library.forward' forward && ln -s '$library.reverse' reverse &&
            #set $read_arguments = '-1 inputs/forward -2 inputs/reverse'
            #set $sample = $name_of($library.forward)
        #elif $library.type == 'paired_collection'
            ln -s '$library.pair.forward' forward && ln -s '$library.pair.reverse' reverse &&
            #set $read_arguments = '-1 inputs/forward -2 inputs/reverse'
            #set $sample = $library.pair.element_identifier
        #elif $library.type == 'single'
            ln -s '$library.reads' reads &&
            #set $read_arguments = 'inputs/reads'
            #set $sample = $name_of($library.reads)
        #elif $library.type == 'none'
            #set $read_arguments = ''
        #elif $library.type == 'long'
            #set $datasets = $library.batches
            @LINK_BY_NAME@
            #set $read_arguments = '--long inputs/' + ' --long inputs/'.join($links)
            #set $sample = $name_of($library.batches[0])
        #else
            #set $datasets = $library.files
            @LINK_BY_NAME@
            #set $read_arguments = 'inputs/' + ' inputs/'.join($links)
            #set $sample = $name_of($library.files[0])
        #end if
        cd .. &&
    ]]></token>
    <!-- Links the long reads that come beside short ones, and sets $long_arguments. -->
    <token name="@LINK_LONG_READS@"><![CDATA[
        #set $long_datasets = [one for one in [$long] + list($long_batches or []) if one]
        #set $long_arguments = ''
        #for $number, $dataset in enumerate($long_datasets, 1)
            ln -s '$dataset' long_reads_$number &&
            #set $long_arguments += ' --long long_reads_%d' % $number
        #end for
    ]]></token>
    <token name="@LIMITS@"><![CDATA[
        #if str($limits.min_depth)
            --min-depth $limits.min_depth
        #end if
        #if $limits.expect_size
            --expect-size '$limits.expect_size'
        #end if
        $limits.strict
    ]]></token>
    <token name="@READS@"><![CDATA[
        $read_arguments
        #if $advanced.quality_offset != 'auto'
            --quality-offset $advanced.quality_offset
        #end if
    ]]></token>

    <xml name="library" tokens="formats">
        <conditional name="library">
            <param name="type" type="select" label="How are the reads stored?" help="Reads may be compressed. For many samples at once, choose a paired collection and give a list of pairs.">
                <option value="paired" selected="true">Paired reads, in two datasets</option>
                <option value="paired_collection">Paired reads, in a paired collection</option>
                <option value="single">Single or interleaved reads, in one dataset</option>
                <yield name="option"/>
            </param>
            <when value="paired">
                <param name="forward" type="data" format="@READ_FORMATS@" label="Forward reads (R1)"/>
                <param name="reverse" type="data" format="@READ_FORMATS@" label="Reverse reads (R2)" help="Check this field: Galaxy starts with the same dataset in both."/>
            </when>
            <when value="paired_collection">
                <param name="pair" type="data_collection" collection_type="paired" format="@READ_FORMATS@" label="Paired reads"/>
            </when>
            <when value="single">
                <param name="reads" type="data" format="@FORMATS@" label="Reads" help="Mates within one dataset are recognised by their names."/>
            </when>
            <yield name="when"/>
        </conditional>
    </xml>
    <xml name="library_or_several_files">
        <expand macro="library" formats="@ANY_READ_FORMATS@">
            <token name="option">
                <option value="several">Sanger traces (AB1), or several datasets of one sample</option>
                <yield name="other_options"/>
            </token>
            <token name="when">
                <when value="several">
                    <param name="files" type="data" multiple="true" format="ab1,@ANY_READ_FORMATS@" label="Reads" help="All are used together. If your traces are not listed, set their datatype to ab1. Mates, as from several lanes, are paired by the reads' names."/>
                </when>
                <yield name="other_cases"/>
            </token>
        </expand>
    </xml>
    <xml name="long_alone_option">
        <option value="long">Long reads alone (Nanopore or PacBio), in one dataset or many</option>
    </xml>
    <xml name="long_alone_case">
        <when value="long">
            <param name="batches" type="data" multiple="true" format="@ANY_READ_FORMATS@" label="Long reads" help="All are used together, such as the files of one barcode. For a list with one dataset for each sample, choose single reads above."/>
        </when>
    </xml>
    <xml name="long_beside_short">
        <param argument="--long" type="data" format="@ANY_READ_FORMATS@" optional="true" label="Long reads of the same sample" help="Nanopore or PacBio, beside the short reads above."/>
        <param name="long_batches" type="data" multiple="true" format="@ANY_READ_FORMATS@" optional="true" label="Long reads of the same sample, in many datasets" help="All are used together, such as the files of one barcode."/>
    </xml>
    <xml name="limits">
        <section name="limits" title="Limits for the verdict">
            <param argument="--min-depth" type="float" optional="true" min="0" label="Least depth" help="A genome that was read less deeply fails."/>
            <param argument="--expect-size" type="text" optional="true" label="Expected size of the genome" help="Such as 4.6M. A tenth more or less warns, and a fifth fails.">
                <validator type="regex" message="Give a number of bases, such as 4600000 or 4.6M.">^([0-9]+(\.[0-9]+)?[kKmMgG]?)?$</validator>
            </param>
            <param argument="--strict" type="boolean" truevalue="--strict" falsevalue="" checked="false" label="Fail the job if the verdict is fail" help="This stops a workflow for that sample."/>
        </section>
    </xml>
    <xml name="advanced">
        <section name="advanced" title="Advanced options">
            <param argument="--quality-offset" type="select" label="Quality encoding">
                <option value="auto" selected="true">Detect from the reads</option>
                <option value="33">Phred+33 (Sanger, and Illumina since 2011)</option>
                <option value="64">Phred+64 (older Illumina, and Solexa)</option>
            </param>
        </section>
    </xml>
    <xml name="k">
        <param argument="-k" type="integer" optional="true" min="3" max="63" label="K-mer length" help="An odd number. Leave it empty to have it chosen from the reads.">
            <validator type="expression" message="The k-mer length must be odd.">value is None or value % 2 == 1</validator>
        </param>
    </xml>
    <xml name="min_length">
        <param argument="--min-length" type="integer" value="200" min="0" label="Shortest contig to report" help="In bases."/>
    </xml>
    <xml name="table_format">
        <param name="table_format" type="select" label="Datatype of tables" help="Choose tabular for Galaxy's Filter, Sort and Cut tools. The content is the same.">
            <option value="tsv" selected="true">tsv</option>
            <option value="tabular">tabular</option>
        </param>
    </xml>
    <xml name="as_table_format">
        <change_format>
            <when input="table_format" value="tabular" format="tabular"/>
        </change_format>
    </xml>

    <xml name="test_pair">
        <conditional name="library">
            <param name="type" value="paired"/>
            <param name="forward" value="reads_1.fastq.gz" ftype="fastqsanger.gz"/>
            <param name="reverse" value="reads_2.fastq.gz" ftype="fastqsanger.gz"/>
        </conditional>
    </xml>
    <xml name="test_paired_collection">
        <conditional name="library">
            <param name="type" value="paired_collection"/>
            <param name="pair">
                <collection type="paired" name="isolate 1">
                    <element name="forward" value="reads_1.fastq.gz" ftype="fastqsanger.gz"/>
                    <element name="reverse" value="reads_2.fastq.gz" ftype="fastqsanger.gz"/>
                </collection>
            </param>
        </conditional>
    </xml>
    <xml name="test_single" tokens="file,ftype">
        <conditional name="library">
            <param name="type" value="single"/>
            <param name="reads" value="@FILE@" ftype="@FTYPE@"/>
        </conditional>
    </xml>
    <xml name="test_traces">
        <conditional name="library">
            <param name="type" value="several"/>
            <param name="files" value="trace_1.ab1,trace_2.ab1,trace_3.ab1" ftype="ab1"/>
        </conditional>
    </xml>
    <xml name="test_long_alone">
        <conditional name="library">
            <param name="type" value="long"/>
            <param name="batches" value="batch_1.fastq.gz,batch_2.fastq.gz" ftype="fastqsanger.gz"/>
        </conditional>
    </xml>
    <xml name="test_broken_reads">
        <test expect_failure="true" expect_exit_code="1">
            <expand macro="test_single" file="cut_short.fastq" ftype="fastqsanger"/>
            <assert_stderr>
                <has_text_matching expression="Error: inputs/reads.*record 2"/>
            </assert_stderr>
        </test>
    </xml>

    <xml name="citations">
        <citations>
            <citation type="bibtex">@misc{assemblyframe,
                author = {{The assemblyframe authors}},
                title = {assemblyframe: genome assembly from short, long and Sanger reads},
                year = {2026}}</citation>
            <yield/>
        </citations>
    </xml>
    <xml name="overlap_citations">
        <citation type="bibtex">@article{benbassat2014,
            author = {Ben-Bassat, Ilan and Chor, Benny},
            title = {String graph construction using incremental hashing},
            journal = {Bioinformatics},
            doi = {10.1093/bioinformatics/btu578},
            year = {2014}}</citation>
        <citation type="bibtex">@article{hajrachid2017,
            author = {Haj Rachid, Maan},
            title = {Two efficient techniques to find approximate overlaps between sequences},
            journal = {BioMed Research International},
            doi = {10.1155/2017/2731385},
            year = {2017}}</citation>
        <citation type="bibtex">@techreport{lederman2012,
            author = {Lederman, Roy R.},
            title = {Building approximate overlap graphs for DNA assembly using random-permutations-based search},
            institution = {Yale University},
            number = {YALEU/DCS/TR-1470},
            year = {2012}}</citation>
    </xml>
</macros>
