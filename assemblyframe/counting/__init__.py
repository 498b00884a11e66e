"""From reads to the compacted de Bruijn graph, for every stage that needs one."""
