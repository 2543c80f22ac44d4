"""The look of every figure, and the pieces from which problems draw their solutions."""
