"""For one t and p: every n at which a totally balanced design exists."""
