"""Built-in work: its queue, and the loop that workers run."""
