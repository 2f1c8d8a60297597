"""Changes of a model that keep its attainable objective values. Each maps solutions and duals back."""
