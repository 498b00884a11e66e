<tool id="assemblyframe_graph" name="assemblyframe graph" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>to simplify, convert or draw a GFA file</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="edam" operation="operation_0310"/>
    <expand macro="requirements"/>
    <command detect_errors="exit_code" use_shared_home="true"><![CDATA[
        ln -s '$source' graph &&
        assemblyframe graph graph
            $simplify
            #if $finish.contigs == 'yes'
                --contigs --min-length $finish.min_length
            #end if
            --format $export.output_format
            #if $export.output_format == 'svg' and str($export.around)
                --around '$export.around' --distance $export.distance
            #end if
            @THREADS@
            --output result
    ]]></command>
    <inputs>
        <param name="source" type="data" format="@GRAPH_FORMATS@" label="Graph" help="GFA 1 or 2, from assemblyframe or another assembler."/>
        <param argument="--simplify" type="boolean" truevalue="--simplify" falsevalue="" checked="false" label="Simplify" help="Removes the dead ends, bubbles and false links that errors cause, and merges chains of segments."/>
        <conditional name="finish">
            <param argument="--contigs" type="select" label="Finish as contigs" help="Cuts circles to their true length, and names the segments contig_1, contig_2 and so on, longest first.">
                <option value="no" selected="true">No</option>
                <option value="yes">Yes</option>
            </param>
            <when value="no"/>
            <when value="yes">
                <expand macro="min_length"/>
            </when>
        </conditional>
        <conditional name="export">
            <param name="output_format" argument="--format" type="select" label="Output format">
                <option value="gfa" selected="true">Graph (GFA 1)</option>
                <option value="gfa2">Graph (GFA 2)</option>
                <option value="fasta">Sequences (FASTA)</option>
                <option value="svg">Picture (SVG)</option>
            </param>
            <when value="gfa"/>
            <when value="gfa2"/>
            <when value="fasta"/>
            <when value="svg">
                <param argument="--around" type="text" value="" label="Draw only around this segment" help="A segment's name, from the second column of its S line. Leave it empty to draw the main parts of the whole graph.">
                    <sanitizer>
                        <valid initial="string.printable">
                            <remove value="'"/>
                        </valid>
                        <mapping initial="none">
                            <add source="'" target="'&quot;'&quot;'"/>
                        </mapping>
                    </sanitizer>
                    <validator type="regex" message="A segment's name has only ASCII letters, digits and punctuation, and no spaces.">[!-~]*$</validator>
                </param>
                <param argument="--distance" type="integer" value="2" min="0" label="Links to follow from that segment"/>
            </when>
        </conditional>
    </inputs>
    <outputs>
        <data name="result" format="gfa1" from_work_dir="result">
            <change_format>
                <when input="export.output_format" value="gfa2" format="gfa2"/>
                <when input="export.output_format" value="fasta" format="fasta"/>
                <when input="export.output_format" value="svg" format="svg"/>
            </change_format>
        </data>
    </outputs>
    <tests>
        <!-- Three segments go round a circle, and a fourth, of low depth, is a dead end. -->
        <test expect_num_outputs="1">
            <param name="source" value="tipped.gfa" ftype="gfa1"/>
            <param name="simplify" value="true"/>
            <output name="result" ftype="gfa1">
                <assert_contents>
                    <has_text_matching expression="\nS\t" n="1"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="1">
            <param name="source" value="tipped.gfa" ftype="gfa1"/>
            <param name="simplify" value="true"/>
            <conditional name="finish">
                <param name="contigs" value="yes"/>
                <param name="min_length" value="500"/>
            </conditional>
            <conditional name="export">
                <param name="output_format" value="fasta"/>
            </conditional>
            <output name="result" ftype="fasta" file="circle.fasta" lines_diff="2"/>
        </test>
        <test expect_num_outputs="1">
            <param name="source" value="tipped.gfa" ftype="gfa1"/>
            <conditional name="export">
                <param name="output_format" value="gfa2"/>
            </conditional>
            <output name="result" ftype="gfa2">
                <assert_contents>
                    <has_text_matching expression="\nE\t" n="4"/>
                </assert_contents>
            </output>
        </test>
        <test expect_num_outputs="1">
            <param name="source" value="tipped.gfa" ftype="gfa1"/>
            <conditional name="export">
                <param name="output_format" value="svg"/>
                <param name="around" value="tip'$(id)"/>
                <param name="distance" value="1"/>
            </conditional>
            <output name="result" ftype="svg">
                <assert_contents>
                    <is_valid_xml/>
                    <has_text text="$(id)"/>
                </assert_contents>
            </output>
        </test>
        <test expect_failure="true" expect_exit_code="1">
            <param name="source" value="broken.gfa" ftype="gfa1"/>
            <assert_stderr>
                <has_text text="Error: graph"/>
            </assert_stderr>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

Reads an assembly graph, cleans it if you wish, and writes it as a graph, as sequences or as a picture. It takes the
graphs of **assemblyframe assemble**, of **assemblyframe overlap**, and of other assemblers such as SPAdes.

**Common jobs**

=================================== ========================================================
To                                  Choose
=================================== ========================================================
get contigs from a string graph     *Simplify*, *Finish as contigs* and *Sequences (FASTA)*
get every segment's sequence        *Sequences (FASTA)*
see how segments connect            *Picture (SVG)*
convert between GFA 1 and GFA 2     the other *Graph* format
=================================== ========================================================

In a picture, lengths are to scale and colour shows depth. A ring is a closed circle, and a knot is a repeat.
    ]]></help>
    <expand macro="citations"/>
</tool>
