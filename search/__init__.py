"""Strategies that produce a design or a proof, and the portfolios that schedule them."""
