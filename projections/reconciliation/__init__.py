"""Compares calculated with published levels, and looks for the fact behind each break."""
