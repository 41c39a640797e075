"""Total balance as linear equations, and the CP-SAT models built on them."""
