"""Pictures of results, for `Result.plot` and for gbqd-plot, which is this folder alone."""
