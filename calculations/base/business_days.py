"""The days on which euro payments settle, by the ECB's long-term calendar for TARGET."""

from datetime import date, timedelta

from dateutil.easter import easter

DAY = timedelta(days=1)
_SATURDAY = 5
# As month and day: New Year's Day, Labour Day, Christmas Day and the day after it.
_CLOSED_EVERY_YEAR = ((1, 1), (5, 1), (12, 25), (12, 26))
# In days from Easter Sunday: Good Friday and Easter Monday.
_CLOSED_AT_EASTER = (-2, 1)


def is_business_day(day: date) -> bool:
    return (
        day.weekday() < _SATURDAY
        and (day.month, day.day) not in _CLOSED_EVERY_YEAR
        and (day - easter(day.year)).days not in _CLOSED_AT_EASTER
    )


def following(day: date) -> date:
    """The day itself if it is a business day, or else the next one."""
    while not is_business_day(day):
        day += DAY
    return day


def preceding(day: date) -> date:
    """The day itself if it is a business day, or else the last one before it."""
    while not is_business_day(day):
        day -= DAY
    return day


def due_after(issued_on: date, days: int) -> date:
    """The due date of a term of payment, moved to the next business day if it is not one."""
    return following(issued_on + timedelta(days=days))


def last_day_to_send(due_on: date, business_days: int) -> date:
    """The last day on which money that takes so many business days arrives by the due date."""
    day = preceding(due_on)
    for _ in range(business_days):
        day = preceding(day - DAY)
    return day
