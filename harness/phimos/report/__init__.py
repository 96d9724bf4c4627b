"""Plots, HTML, JSON and JUnit."""
