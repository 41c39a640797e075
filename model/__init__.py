"""What is asked: designs, parameters, counting conditions, groups and encodings."""
