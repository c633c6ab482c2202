"""What if? Changes to today's service, side by side on the same calls."""
