"""The business of inter-TSO compensation, one package a subject."""
