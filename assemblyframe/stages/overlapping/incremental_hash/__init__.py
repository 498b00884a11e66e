"""Exact string graphs by incremental hashing (Ben-Bassat and Chor 2014)."""
