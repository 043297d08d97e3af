"""Standard output and error, on consoles whose encoding lacks letters."""

import io
import sys


def forgive_missing_letters() -> None:
    """Print a letter that the console cannot show as `?`, rather than stop."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def print_json(text: str) -> None:
    """Write JSON in UTF-8, as its standard asks, whatever the console's encoding."""
    if not isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.write(text)
        return
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(errors="replace"))
    sys.stdout.buffer.flush()
