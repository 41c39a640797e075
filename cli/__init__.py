"""The command line. It reads the arguments, calls `actions/`, and prints the answer."""
