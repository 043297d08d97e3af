"""Figures as the report and the summary write them."""

from vendange._reports.languages import words


def tonnes(kg: float) -> str:
    """A weight, in kilograms if it is small.

    Examples
    --------
    >>> tonnes(4321), tonnes(87.2)
    ('4.32 t', '87 kg')
    """
    return f"{kg / 1000:,.2f} t" if kg >= 999.5 else f"{kg:.0f} kg"


def distance(metres: float) -> str:
    """A length, in kilometres if it is long."""
    return f"{metres / 1000:,.2f} km" if metres >= 9999.5 else f"{metres:,.0f} m"


def duration(seconds: float) -> str:
    """A time, in seconds if it is under a minute."""
    return f"{seconds:.0f} s" if seconds < 59.5 else words("en").duration(seconds)


def percent(share: float) -> str:
    """A share that is never rounded to none or to all.

    Examples
    --------
    >>> percent(0.304), percent(0.002), percent(0.999), percent(1)
    ('30%', '<1%', '>99%', '100%')
    """
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def counted(count: int, thing: str) -> str:
    """Such as `1 trip` or `1,200 rows`."""
    return f"{count:,} {thing}{'s' * (count != 1)}"
