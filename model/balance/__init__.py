"""What counting alone says about total balance."""
