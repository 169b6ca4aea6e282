"""From a raw mesh or outline to a sound mesh, on one rank."""
