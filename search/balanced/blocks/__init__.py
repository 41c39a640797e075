"""Strategies that choose each subject's set of treatments first, and its order second."""
