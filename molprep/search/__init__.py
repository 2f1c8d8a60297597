"""What is known of the nondominated set, and how to learn more."""
