"""Model files: MPS, LP and VLP."""
