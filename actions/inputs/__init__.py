"""Turning options and files into designs, assumptions, rules and aims."""
