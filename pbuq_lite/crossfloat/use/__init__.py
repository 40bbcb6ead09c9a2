"""A calibrated balance in use: the pressure from a load, and the load for a target pressure."""
