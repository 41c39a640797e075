"""What a trial claims of each comparison, and how the comparisons share the error."""
