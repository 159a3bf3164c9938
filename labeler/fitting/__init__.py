"""Fit rules and cost models, and turn a fitted model into a problem's costs."""
