"""Learning styles and performing them."""
