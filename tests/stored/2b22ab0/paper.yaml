# The method as Shao and Ehrgott published it: their simplex, and lattice points only.
divisions: 24
fill: false
