"""Fitted costs: what they see of a scene, their network, and their file."""
