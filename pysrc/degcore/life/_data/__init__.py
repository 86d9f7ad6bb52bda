"""What users give: readings (paths), the limits of failure (threshold) and conditions over time (schedule).

columns, rows and repeats tidy the readings. renewals splits records, and steps takes their differences.
"""
