"""The two exact strategies, prune and filter."""
