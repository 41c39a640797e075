"""Printing an answer, and writing it where the user asked."""
