"""The format-neutral display, and the wording and rounding that go into one."""
