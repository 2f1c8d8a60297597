"""Near-optimal plans that differ in some quantities, or in their decisions."""
