"""Issued documents and their PDFs."""
