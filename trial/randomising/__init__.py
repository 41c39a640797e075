"""Drawing a schedule. A seed's schedule never changes, so neither may the order of the draws."""
