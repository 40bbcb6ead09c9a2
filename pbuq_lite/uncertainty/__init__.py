"""Methods of uncertainty evaluation. Nothing here knows about pressure."""
