"""What every problem speaks: instances, evaluations, results, gaps and deadlines."""
