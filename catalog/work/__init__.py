"""The work on open cases, as a catalogue stores it. `search/work.py` has the values."""
