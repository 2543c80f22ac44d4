"""The paper's algorithms. They decide, and set powers, under the bounded interference."""
