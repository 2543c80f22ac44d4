"""One method on one instance: its settings, the evaluator's verdict, and the comparison with other results."""
