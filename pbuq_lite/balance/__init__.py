"""The physics of a pressure balance, as plain array functions in SI units and °C."""
