"""What the trees of branch and bound share: their open nodes, and the rule that prunes one."""
