"""Designs, plans and schedules as CSV, JSON, xlsx and LaTeX."""
