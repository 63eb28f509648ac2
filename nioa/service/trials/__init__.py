"""An external job's trials: asking, telling and the record."""
