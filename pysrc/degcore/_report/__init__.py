"""A command's `outcome`, and the files made from it: the HTML `page`, and `figures` of its plots."""
