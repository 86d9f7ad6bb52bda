"""What users give: readings (`paths`), limits of failure (`threshold`) and conditions over time (`schedule`).

`columns`, `rows` and `repeats` tidy the readings. `renewals` splits records, `steps` takes their differences,
and `observed` finds the failures in them.
"""
