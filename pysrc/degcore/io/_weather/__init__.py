"""From files to one site's weather."""
