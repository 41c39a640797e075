"""One file for each command: it declares the options, calls an action, and prints the answer.

`cli/main.py` lists the commands. `--help` imports all of these files, so each imports its action
and its views inside the command's function.
"""
