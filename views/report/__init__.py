"""The HTML report on one design."""
