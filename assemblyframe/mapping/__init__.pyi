from assemblyframe.mapping.contigs.mapper import Mapper as Mapper
from assemblyframe.mapping.contigs.placing import place_reads as place_reads
from assemblyframe.mapping.inserts import InsertSizes as InsertSizes
from assemblyframe.mapping.long_reads import LongMapper as LongMapper
from assemblyframe.mapping.read_paths import Threader as Threader
