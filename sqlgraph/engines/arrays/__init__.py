"""A graph as the arrays that kernels take."""
