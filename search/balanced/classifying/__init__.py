"""One totally balanced design of each isomorphism class."""
