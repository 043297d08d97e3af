"""The words by which files, layers, columns and bands are known, in the languages of wine regions.

Each is a regular expression for text that `folded` has put in lower case, without accents.
"""

import re

from vendange._common.text import folded

ROW = r"(?:vine ?)?rows?|rangs?|rangees?|filas?|hileras?|filar[ei]|reihen?|zeilen?"
POST = rf"{ROW}|posts?|poles?|vines?|piquets?|ceps?|plants?"
BLOCK = r"blocks?|blocs?|parcel(?:le|a)?s?|fields?|plots?|paddocks?|cuartel|ilots?"
OUTLINE = f"{BLOCK}|outlines?|boundary|boundaries|contours?"
GUIDANCE = "guidance|ab lines?|guidage|spurlinien?"
NOT_A_ROW = (
    r"drains?|drainage|ditch|fosse|fences?|cloture|roads?|chemin|path|lane|hedge|haie|pipes?|"
    r"pipeline|cable|wall|stream|boundary|outline|contour|headland|windbreak|gate"
)
BIN = "bins?|bennes?|trailers?|gondolas?|remorques?|remolques?|depots?"
OBSTACLE = "obstacles?|obstaculos?|ostacoli|hindernisse?|fences?|clotures?|ditch|ditches|buildings?"
OPEN_GROUND = (
    r"headlands?|tournieres?|tracks?|roads?|chemins?|paths?|lanes?|yards?|cours?|bins?|bennes?|"
    r"depots?|zones?"
)
ZONE = "zones?|zonage|quality|qualite|samples?|vigou?r"
MEASUREMENT = "ndvi|ndre|pcd|vigou?r|brix|baume|sugar|anthocyanins?"
YIELD = "yield|yld|rendement|rdt|rendimiento|resa|ertrag"
CROP = "rendimento|rendiment|rdto|produccion|produzione|producao|produtividade"

# Whole names of columns, with the likeliest first.
LABEL_COLUMN = r"(feature )?(type|class|kind|category|role|tipo|typ|nature)|layer"
NAME_COLUMN = "name|nom"
REMARK_COLUMN = "description|desc"
ROW_COLUMNS = (
    rf"((id|no|n|num|numero) (de )?)?({ROW}) ?(id|no|nr|num|number|name|code|label)?",
    r"short code|code|label|name|nom|nombre|nome|title",
    r"number|numero|num|no|nr|ref|id|fid|objectid",
)
QUALITY_COLUMNS = ("quality|qualite|calidad|qualita|qualitat", "grade|zone|class|classe|category")
MEASUREMENT_COLUMN = rf".*\b({MEASUREMENT}|score|value)\b.*"
NOT_MEASURED_COLUMN = (
    r"(.* )?(f?id|objectid|no|number|row|sample|point|ele|altitude|area|perimeter)"
)
YIELD_COLUMNS = (rf"({YIELD})( t ha)?|t ha", rf".*\b({YIELD})\b.*")
CROP_COLUMN = rf".*\b({CROP})\b.*"
UNIT_COLUMN = rf"(({YIELD}) )?(units?|unites?|unidad|unidade|unita|einheit|uom)"

# Bands of an image, in the order in which they are told apart. B4, B5 and B8 are Sentinel-2's.
BANDS = {
    "mask": r"^(alpha|mask|data ?mask|transparency|opacity)$",
    "red edge": r"\b(red ?edge|re|b 0?5)\b",
    "near infrared": (
        r"\b(nir|pir|near ?(ir|infra ?red)|proche infra ?rouge|nah(es )?infrarot|b 0?8"
        r"|infrarrojo cercano|vicino infrarosso|infravermelho proximo)\b|^(ir|infra ?red)$"
    ),
    "other infrared": r"infra",
    "red": r"\b(red|rouge|rot|rojo|rosso|vermelho|b 0?4)\b|^r$",
}

# A file's role by its name, in the order in which they are tried.
ROLES = {
    "yield_": f"{YIELD}|{CROP}",
    "bin": BIN,
    "obstacles": OBSTACLE,
    "zones": f"{ZONE}|{MEASUREMENT}|vigueur",
    "rows": POST,
}


def has_word(text: str, words: str) -> bool:
    """Whether one of `words` stands in a text.

    Examples
    --------
    >>> has_word("Rangées_2024", ROW), has_word("narrow", ROW)
    (True, False)
    """
    return bool(re.search(rf"\b({words})\b", folded(text[:200])))


def role_by_name(name: str) -> str | None:
    """The setting that a file of this name seems to be meant for."""
    return next((role for role, words in ROLES.items() if has_word(name, words)), None)
