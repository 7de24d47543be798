"""Postings, invoices and credit notes."""
