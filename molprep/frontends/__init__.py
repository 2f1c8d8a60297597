"""Models from modelling tools, read through the objects of each tool."""
