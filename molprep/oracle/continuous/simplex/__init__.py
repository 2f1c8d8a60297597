"""What only a solver with a basis can use: warm starts, the choice of method, working sets and ties."""
