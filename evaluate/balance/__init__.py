"""Whether a design is totally balanced, recounted from its array."""
