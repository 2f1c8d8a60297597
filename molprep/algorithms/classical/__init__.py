"""The methods that the paper compares itself with, each as published."""
