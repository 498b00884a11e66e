"""Keeps a library's chimeras out of the graph and of gap closing.

Whole-genome amplification and enzymatic shearing make fragments that go on elsewhere, mostly on the other
strand close by. Where mates overlap, both read the junction, so it passes any k-mer cut-off.
"""
