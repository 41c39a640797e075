"""The balanced search under a `Steering`: a group, blocks, given cells, or fewer conditions."""
