"""The annealer for any assumptions and any rules."""
