"""National transmission tariffs, after EirGrid's "Explanatory Paper for 2007/2008 Statement of
Charges"."""

METHOD = "reverse-mw-mile"
