"""The portal's pages, with one module for each topic."""
