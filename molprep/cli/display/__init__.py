"""What people read on standard error: progress, summaries and warnings."""
