"""What the methods share: the problem in units of its objective, and one device's best shares and powers."""
