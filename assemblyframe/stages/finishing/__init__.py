"""From a resolved graph to contigs in a fixed order and form."""
