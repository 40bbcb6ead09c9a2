"""A cross-float of two pressure balances: its data, its measurement model, its calibration."""
