"""tcdesign."""
