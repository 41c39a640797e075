"""Proofs written out for a reader to check by hand."""
