"""Stage 3: from sequences of labels to a design with a control."""
