"""What the program prints, and the streams that it prints to."""
