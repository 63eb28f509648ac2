"""The papers' figures, and the settings that they were measured under."""
