"""What a record is, and its forms as fields and as text."""
