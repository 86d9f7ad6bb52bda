"""From a file's bytes to named columns of cells.

`text` and `workbook` open the file, `delimited` cuts lines into cells, `header` and `body` say what each row
is, and `table` holds the columns. `cells` says what one cell is; `numbers`, `dates` and `missing_codes` read
whole columns. `options` has what users can state, and the size limits.
"""
