"""A simulation in a folder: driving it, recording it, and its results."""
