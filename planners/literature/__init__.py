"""The papers' methods, on berthd's kernels. `planners.methods` names them and loads them."""
