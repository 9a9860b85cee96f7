"""Trees and other graphs with no cycle: org charts, bills of materials and dependencies."""
