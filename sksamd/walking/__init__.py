"""Walking indices, detection and evaluation."""
