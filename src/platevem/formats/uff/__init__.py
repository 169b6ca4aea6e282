"""Universal files, in which software for modal tests exchanges shapes and responses."""
