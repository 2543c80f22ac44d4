"""Finding good solutions and good columns. No bound rests on anything here."""
