"""What cleaning and polishing assume of an amplicon's primers."""

LONGEST_PRIMER = 35  # bases; a longer reach leaves fewer reads that run through a site
FEWEST_THROUGH = 5  # reads that overrule a primer; fewer may be chimeras, among thousands
