"""How well points stand for the nondominated set. These are functions of the archive, and solve nothing."""
