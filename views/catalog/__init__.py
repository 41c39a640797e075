"""Records and spectra as text, tables, a page and exported files."""
