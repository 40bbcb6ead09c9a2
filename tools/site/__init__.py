"""What the site has beyond the pages that Sphinx makes of the sources."""
