"""How much the page takes on. Each figure is listed in docs/web.md."""

from vendange._common.limits import MAX_FILE_BYTES

MAX_UPLOAD_BYTES = MAX_FILE_BYTES  # all of one block's files together
MAX_FILES = 100
MAX_FORM_BYTES = 256 * 2**10
MAX_SEARCHES = 2
MAX_SEARCH_SECONDS = 3_600
MAX_CORNERS = 2_000  # of all that is drawn
MAX_STEPS = 100  # that can be undone
PICTURE_PIXELS = 4_096  # along the longer side of one's own imagery
