"""The search for totally balanced designs."""
