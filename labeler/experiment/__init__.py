"""Scored runs: a config names data, truth, a spec or how to fit one, and variants."""
