"""The paper's algorithms. Wherever they count interference, they count the bounded one."""
