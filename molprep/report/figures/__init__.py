"""Static figures, by matplotlib."""
