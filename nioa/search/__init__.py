"""A plan, the driver that runs an algorithm on it, and the ways to use that in one process."""
