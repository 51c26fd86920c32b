"""Public and exchange holidays, from the `holidays` package."""

from datetime import date
from functools import lru_cache

import holidays
from holidays.registry import EntityLoader

from haarcast.errors import InvalidInputError

_CODES = {*EntityLoader.get_country_codes(), *EntityLoader.get_financial_codes()}


@lru_cache(maxsize=4096)
def _year(calendar: str, year: int) -> dict[date, str]:
    code, _, subdivision = calendar.upper().partition("-")
    if code not in _CODES:
        raise NotImplementedError(code)
    entity = getattr(holidays, code)
    # Without a language the names would follow the machine's locale.
    language = "en_US" if "en_US" in entity.supported_languages else entity.default_language
    known = {name.upper(): name for name in (*entity.subdivisions, *entity.subdivisions_aliases)}
    subdiv = known.get(subdivision, subdivision) or None
    return dict(entity(years=year, subdiv=subdiv, language=language))


def check_calendar(calendar: str) -> None:
    try:
        _year(calendar, 2020)
    except NotImplementedError:
        raise InvalidInputError(
            f"calendar {calendar!r} is not known: use a country (FR), "
            "a country and subdivision (GB-ENG) or an exchange (NYSE)"
        ) from None


def holiday_name(calendar: str | None, day: date) -> str | None:
    return None if calendar is None else _year(calendar, day.year).get(day)
