"""Several nodes as one gateway. A gateway on its own is a cluster of one."""
