"""Spectra: for one t and p, every n, or every n and r0, that has a totally balanced design."""
