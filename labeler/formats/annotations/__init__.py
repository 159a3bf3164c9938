"""Annotation tools' and detectors' files of boxes, polygons and keypoints."""
