"""The variances of contrasts, and whether they can be estimated at all."""
