"""The napari plugin. It uses labeler's public interface and nothing else."""
