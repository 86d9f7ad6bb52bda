"""From files to one site's readings.

`reader` joins the files on one clock. `formats` knows what the published ones say of themselves,
`plain_table` finds the stamps and columns, and `units` converts what a header declares.
"""
