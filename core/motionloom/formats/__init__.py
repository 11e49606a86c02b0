"""Files in, Clips and Channels out, and back."""
