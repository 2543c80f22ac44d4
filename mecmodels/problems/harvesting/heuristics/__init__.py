"""The methods that prove nothing: the paper's, two baselines, and ours."""
