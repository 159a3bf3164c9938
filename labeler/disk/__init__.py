"""Text in and files out, for every layer: encodings, YAML, JSON, atomic writes, safe names."""
