"""Checks: simulate, compute the reference, compare."""
