"""What shows that MAKS is right: the conformance sweep, specifications and the validation."""
