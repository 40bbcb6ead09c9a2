"""Straight lines, consensus values, and the scatter that stated uncertainties leave unexplained."""
