"""Rows as summaries, tables, pages and figures. Nothing here runs a method."""
