"""Reading is a pipeline: bytes → `tables` → `sequences` of labels → `design` → `doubts`."""
