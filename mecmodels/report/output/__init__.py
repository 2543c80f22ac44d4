"""The files in a study's output folder."""
