"""Decisions in the shapes that papers and learners give them: 0/1 tensors, and batches."""
