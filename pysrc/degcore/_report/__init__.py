"""From results to what a command shows.

`life`, `weather` and `system` put a command's results together as an `outcome`. The HTML `page`, and
`figures` of its plots, are made from that.
"""
