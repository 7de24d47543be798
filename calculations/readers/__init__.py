"""Turns the files that people send into exact values, or into a refusal that names the place.

These read hourly series, areas, case folders, meter readings and bank statements. The package
`tables` reads the cells for them.
"""
