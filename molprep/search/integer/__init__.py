"""What is known of an integer model's nondominated set, and how to learn more."""
