"""The referee: it recounts from the array and knows no solver."""
