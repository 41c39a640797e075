"""The store, campaigns, and the bundled results."""
