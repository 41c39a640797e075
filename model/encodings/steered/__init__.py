"""The models of a steered search, as integer programmes for CP-SAT or for another solver."""
