"""Cases, records and attempts, and how they are written as fields and as text."""
