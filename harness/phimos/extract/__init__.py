"""Threshold and body effect, staged fitting, and scoring."""
