"""The user's own Python, on which an output depends: its modules and its functions."""
