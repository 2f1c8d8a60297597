# The method as Shao and Ehrgott published it. The summary gives a row of their Table 1.
method: published
divisions: 24
