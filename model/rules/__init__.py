"""The rules that a design can be held to, and the automata that stand for them."""
