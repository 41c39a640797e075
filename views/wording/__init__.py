"""Phrases and rounding that several views share."""
