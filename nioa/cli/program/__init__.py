"""Evaluating trials with the user's program."""
