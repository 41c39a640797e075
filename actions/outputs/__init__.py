"""Checking where an answer is to go, and writing it there."""
