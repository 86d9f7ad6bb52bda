"""From a fitted model and a question to a distribution with its limits.

projection carries each unit on to the threshold, and population smooths the units' lives into walks for the
engine. remaining does so for a unit in service, and resampled is the published method. clock turns exposure
into the user's time. plausible gives the limits. causes joins wear with sudden failures, and question
chooses.
"""
