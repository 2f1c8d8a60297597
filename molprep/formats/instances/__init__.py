"""Instance files, with their objectives, and configs."""
