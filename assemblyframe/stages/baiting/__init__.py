"""Targeted assembly: keeping the reads that grow outward from given sequences."""
