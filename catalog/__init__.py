"""Records: their storage, checking and export, and the bundled ones."""
