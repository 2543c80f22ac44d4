"""Tables and their notes, for the terminal, spreadsheets and LaTeX."""
