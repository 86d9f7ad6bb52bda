"""The life model, fitted by one likelihood. docs/life-model.md gives the mathematics.

    reading = start + amplitude x curve(pace x exposure) + scatter of steps + gauge error

readings, scale and conditions put the data in the model's units. curve is the common curve, and units filters
each unit along it. estimation fits what the units share, with variances. fit holds the outcome.
"""
