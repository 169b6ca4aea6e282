"""From the lines and arcs of a drawing to a mesh of triangles."""
