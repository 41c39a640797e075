"""Lower bounds on the criterion of every design that answers a question."""
