"""The web portal. Its pages call commands and queries.

`views` has the pages, and `pages` the frame around them. `forms` makes a form from a command, and
`tables` and `cells` show the figures. The charts and the map come from `calculations.reports`.
"""
