"""Shape-adaptive mode decomposition."""
