"""The conditional RBM family and its training. It knows arrays, not skeletons."""
