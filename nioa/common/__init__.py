"""What every level uses: errors, validation, arrays, compilation, checkpoints, JSON and CSV text."""
