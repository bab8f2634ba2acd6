"""The flow of steps: what each step declares, and what is seen when it runs."""
