"""The solver for tall, dense LPs, such as a dose matrix or many scenarios make, on a CPU or a GPU."""
