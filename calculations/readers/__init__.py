"""From the files that people send to exact values, or to a refusal that names the place.

These read hourly series, areas, case folders, meter readings and bank statements. The room
`tables` does the reading of cells for them.
"""
