"""Designs that are built by a recipe, with little or no search."""
