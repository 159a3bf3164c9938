"""FROZEN: what the network for rows sees of a scene, and how it is run.

Users' fitted costs, of formats 1 and 2, hold weights for exactly these numbers in exactly this
order. Changing one gives them wrong answers without any error. A new feature goes in new code
outside this folder, with a new format version. `tests/test_stored.py` holds these to their results.
"""
