"""Whether a record may enter a catalogue, and whether its claim counts."""
