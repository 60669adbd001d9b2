"""The dates of a year's reviews."""

import datetime as dt

from attrs import frozen

from projections.reviews.timetable import Timetable


@frozen
class Scheduled:
    """`weighed_on` is the close that sets the capping factors, and `effective` the first day in force.

    `calendar` is "prices" if the prices settle all these dates, and "suggested" if some rest on holidays.
    """

    review: str
    kind: str
    cut_off: dt.date
    announcement: dt.date | None
    weighed_on: dt.date
    effective: dt.date
    calendar: str


def scheduled(timetable: Timetable, year: int) -> list[Scheduled]:
    rows = []
    for review in filter(None, (timetable.round_of(dt.date(year, month, 1)) for month in range(1, 13))):
        if review.settings.held != "on_request":
            dates = review.dates
            is_known = timetable.calendar.is_known(dates.cut_off) and timetable.calendar.is_known(dates.effective)
            days = dates.cut_off, dates.announcement, dates.capping, dates.effective
            rows.append(Scheduled(str(review), review.name, *days, "prices" if is_known else "suggested"))
    return rows
