"""Labelled scenes to a spec: readable rules, and fitted costs beside them."""
