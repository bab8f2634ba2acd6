"""Demographics and subject characteristics."""
