"""Branch and bound: advice for the referee's `ProofTree`, which alone decides what is proved."""
