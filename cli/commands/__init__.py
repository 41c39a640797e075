"""One file for each command. `cli/main.py` lists them."""
