"""Power control: the cost of one band's links at their optimal powers, bounded from both sides."""
