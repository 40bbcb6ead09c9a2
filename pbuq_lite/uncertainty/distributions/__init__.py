"""Probability distributions: stated ones, correlated groups, and summaries of samples."""

from pbuq_lite.moved import forwarding

__getattr__ = forwarding(
    "uncertainty.distributions.stated", "rectangular", "triangular", "u_shaped", "type_a"
)
