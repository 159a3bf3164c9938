"""Pixels to candidate regions, one module a method."""
