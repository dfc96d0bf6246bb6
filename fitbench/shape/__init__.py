"""Each rule of physical shape, once. It gives the check, the constraint and the diagram."""
