"""From a mesh or an outline as given to a checked whole mesh, on one rank."""
