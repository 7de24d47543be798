"""The business of inter-TSO compensation, in rooms that import only from those below them."""
