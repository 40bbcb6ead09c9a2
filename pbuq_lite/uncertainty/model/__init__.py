"""A user's model: its inputs, its outputs, how it is called, and its derivatives."""
