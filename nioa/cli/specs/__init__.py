"""Requests as people write them: in JSON, YAML or TOML."""
