"""What the figures and the page both draw: a scene, with its axes, its surface and its decisions."""
