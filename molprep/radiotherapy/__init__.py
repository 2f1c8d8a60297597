"""The paper's application: cases, dose matrices, a phantom, and the model of beam intensities."""
