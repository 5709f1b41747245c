"""The dates of `crosswalk.core.dates`, under their earlier name."""

from crosswalk.core.dates import as_date_time, as_digits, is_date

__all__ = ["as_date_time", "as_digits", "is_date"]
