"""Spectra: for one t and p, every n at which a totally balanced design with r0 = n exists."""
