"""What `maks.testing` offers to plugin authors, and our own tests and cases use."""
