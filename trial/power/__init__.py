"""What a trial aims to show, and the power of a design to show it."""
