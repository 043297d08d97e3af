"""How much the page takes on. Each figure is listed in docs/web.md."""

from vendange._common.limits import MAX_FILE_BYTES

MAX_UPLOAD_BYTES = MAX_FILE_BYTES  # all of one visitor's files together
MAX_FILES = 100
MAX_FORM_BYTES = 256 * 2**10
MAX_VISITORS = 20
MAX_SEARCHES = 2
MAX_SEARCH_SECONDS = 3_600
MAX_REPLANS = 100
# A plan made in the evening is still there for the next day's harvest.
IDLE_SECONDS = 48 * 3_600
# When there is no room, a visitor who has been away this long makes way.
GIVE_WAY_SECONDS = 3_600
MAX_CORNERS = 2_000  # of all that is drawn
PICTURE_PIXELS = 4_096  # along the longer side of a visitor's own imagery
CURVE_SECONDS = 8.0
