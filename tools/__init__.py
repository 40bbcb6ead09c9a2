"""What builds the book. Run each part from the repository's root, as in `python -m tools.build`."""
