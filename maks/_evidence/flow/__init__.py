"""What the source code says of the flow of steps."""
