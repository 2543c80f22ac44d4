"""Side constraints: a user's linear rows and objective, in the engine's master. See docs/proofs/sides.md."""
