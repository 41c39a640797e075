"""The names that people give to treatments, and how they are shown."""
