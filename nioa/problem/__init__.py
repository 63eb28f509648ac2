"""What a user declares, and how its results are read and judged."""
