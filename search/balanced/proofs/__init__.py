"""Proofs that no totally balanced design exists, found without CP-SAT."""
