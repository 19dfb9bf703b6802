"""From times in UTC to the clock on the wall."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from clinicflow.errors import InputError
from clinicflow.names import nearest
from clinicflow.tables.times import Stamp, parse_date


def heading_says_utc(heading: str) -> bool:
    return bool(re.search(r"(?:utc|gmt)(?! ?[+-] ?0?[1-9])", heading.lower()))


def zone_named(name: str) -> tzinfo:
    offset = re.fullmatch(r"(?:utc|gmt)? ?([+-]?)(0?\d|1[0-4])(?::?([0-5]\d))?", name.strip().lower())
    if offset:
        sign = -1 if offset[1] == "-" else 1
        return timezone(sign * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    near = nearest(name, sorted(available_timezones()), 0.6)
    if near and nearest(name, near[:1], 1):
        return ZoneInfo(near[0])
    hint = f" Did you mean {near[0]}?" if near else ""
    raise InputError.of("write `time_zone` like Africa/Johannesburg or +02:00.{}", hint, key="time_zone")


def on_clock_of(zone: tzinfo, stamp: Stamp, date_order: str | None) -> Stamp:
    """A time with no date takes today's offset."""
    day = parse_date(stamp.date, date_order) if stamp.date else date.today()
    seconds = (stamp.seconds or 0) - stamp.utc_offset_seconds
    local = (datetime.combine(day, time(), UTC) + timedelta(seconds=seconds)).astimezone(zone)
    since_midnight = local.replace(tzinfo=None) - datetime.combine(local.date(), time())
    return Stamp(stamp.date and local.date().isoformat(), since_midnight.total_seconds())
