"""Permutation groups on the treatments, under which designs are developed."""
