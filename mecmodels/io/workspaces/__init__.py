"""A record's fields among the other variables of a `.mat` or `.npz` file."""
