"""Running the chapters and Sphinx, and keeping what has not changed."""
