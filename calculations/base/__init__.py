"""Money, periods, hourly series, calendars and parameters: the values that all other rooms use."""
