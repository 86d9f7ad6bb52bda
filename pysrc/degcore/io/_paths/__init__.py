"""From a table to degradation readings, and back.

`reader`, `schedules` and `writer` are the doors. `layouts` and `transposed` read each shape of table.
`headers` knows the words, `roles` picks the columns, `times` and `outcomes` read them, and `misreadings`
checks the choice.
"""
