"""Statistics for comparing optimizers. Lower is better throughout, and no result is NaN."""
