"""Stage 4: signs that the reading is not what the file means."""
