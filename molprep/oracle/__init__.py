"""A subproblem goes in, and an answer with its proof comes out and joins the archive: by LP, or by MILP."""
