"""The words by which files, layers, columns and bands are known, in the languages of wine regions.

Each is a regular expression for text that `folded` has put in lower case, without accents.
"""

import re

from vendange._common.text import folded

ROW = r"(?:vine ?)?rows?|rangs?|rangees?|filas?|hileras?|filar[ei]|reihen?|zeilen?"
POST = rf"{ROW}|posts?|poles?|vines?|piquets?|ceps?|plants?"
BLOCK = r"blocks?|blocs?|parcel(?:le|a)?s?|fields?|plots?|paddocks?|cuartel|ilots?"
OUTLINE = f"{BLOCK}|outlines?|boundary|boundaries|contours?"
GUIDANCE = "guidance|ab lines?|a b lines?|guidage|spurlinien?"
# Lines that show which way the rows run.
ALONG_ROWS = f"{ROW}|{GUIDANCE}|tramlines?|direction|bearing|orientation"
NOT_A_ROW = (
    r"drains?|drainage|ditch|fosse|fences?|cloture|roads?|chemin|path|lane|hedge|haie|pipes?|"
    r"pipeline|cable|wall|stream|boundary|outline|contour|headland|windbreak|gate"
)
BIN = "bins?|bennes?|trailers?|gondolas?|remorques?|remolques?|depots?"
OBSTACLE = "obstacles?|obstaculos?|ostacol[oi]|hindernis(?:se)?|no go|keep out|exclusions?"
# What stands round a piece of ground, and does not fill it.
BARRIER = (
    r"fences?|clotures?|vallas?|cercas?|recinzion[ei]|zaun|zaune|walls?|murs?|murets?|mur[oi]s?|"
    r"mauern?|hedges?|hedgerows?|haies?|setos?|siep[ei]|hecken?|windbreaks?|barriers?|"
    r"ditch|ditches|fosses?|zanjas?|foss[oi]|graben|streams?|creeks?|rivers?|ruisseaux?|canal"
)
SOLID = (
    r"buildings?|sheds?|barns?|houses?|huts?|batiments?|bati|hangars?|cabanes?|maisons?|"
    r"edifici?os?|edifici|casetas?|fabbricat[oi]|gebaude|schuppen|tanks?|cuves?|pylons?|pylones?|"
    r"towers?|(?:power|electric|utility) poles?|trees?|arbres?|arbol(?:es)?|alber[oi]|baum|"
    r"rocks?|rochers?|wells?|puits"
)
# Only as areas: a line or a point of water is a pipe or a tap.
WATER = (
    r"water|waterbod(?:y|ies)|ponds?|lakes?|dams?|reservoirs?|eau|etangs?|mares?|lacs?|bassins?|"
    r"agua|estanques?|balsas?|lago|acqua|laghetto|stagno|wasser|gewasser|teiche?"
)
OPEN_GROUND = (
    r"headlands?|tournieres?|tracks?|roads?|chemins?|paths?|lanes?|yards?|cours?|bins?|bennes?|"
    r"depots?|zones?"
)
ZONE = "zones?|zonage|quality|qualite|samples?|vigou?r"
# The best grapes are on the weaker vines, and are the riper ones.
VIGOUR = "g?ndvi|ndre|evi|[mo]?savi|pcd|lai|vigou?r|vigueur|vigore|wuchs|wuchskraft"
RIPENESS = (
    r"brix|bx|baume|oechsle|ochsle|babo|kmw|tss|sugars?|sucres?|azucar(?:es)?|acucar|zuccher[oi]|"
    r"zucker|mostgewicht|tavp|alcohol|alcool|anthocyan\w*|antocian\w*|ripeness"
)
MEASUREMENT = f"{VIGOUR}|{RIPENESS}"
# Numbers that stand for classes may run either way.
CODE = "class(?:es?)?|clases?|classi|klassen?|zones?|zonas?|ranks?|codes?|grades?|category"
YIELD = "yield|yld|rendement|rdt|rendimiento|resa|ertrag"
CROP = "rendimento|rendiment|rdto|produccion|produzione|producao|produtividade"
# With one of these, a label is that of a block called Pond, or of a map of water stress.
NOT_IN_THE_WAY = (
    rf"{ROW}|{BLOCK}|{ZONE}|{MEASUREMENT}|{BIN}|vines?|vineyards?|vignes?|estate|stress|status|"
    r"deficit|pipes?|mains?|drip"
)

# Whole names of columns, with the likeliest first.
LABEL_COLUMN = (
    r"(feature )?(type|class|kind|category|role|tipo|typ|nature)|layer|folder"
    r"|fclass|natural|landuse|barrier|waterway|man made|power"  # OpenStreetMap's
)
FOLDER_COLUMN = r"folder( \d+)?"
NAME_COLUMN = "name|nom"
REMARK_COLUMN = "description|desc"
ROW_COLUMNS = (
    rf"((id|no|n|num|numero) (de )?)?({ROW}) ?(id|no|nr|num|number|name|code|label)?",
    r"short code|code|label|name|nom|nombre|nome|title",
    r"number|numero|num|no|nr|ref|id|fid|objectid",
)
QUALITY_COLUMNS = ("quality|qualite|calidad|qualita|qualitat", "grade|zone|class|classe|category")
MEASUREMENT_COLUMN = rf".*\b({MEASUREMENT}|score|value|rate|dose)\b.*"
# These leave it to the name of the file to say what was measured.
PLAIN_VALUE_COLUMN = r"((band|layer|bande|banda) ?\d*|gr[ae]y|undefined|values?|mean|avg|dn)?"
NOT_MEASURED_COLUMN = (
    r"(.* )?(f?id|objectid|no|number|row|sample|point|ele|altitude|area|perimeter)"
)
YIELD_COLUMNS = (rf"({YIELD})( t ha)?|t ha", rf".*\b({YIELD})\b.*")
NOT_A_YIELD = f"{CODE}|index|indice|score|cv|sd|std|var|error|pct|percent|rel|relative|norm"
CROP_COLUMN = rf".*\b({CROP})\b.*"
# A Shapefile keeps ten letters of a name.
SPACING_COLUMN = (
    r"((vine )?rows? ?(spac\w*|width|distance|dist)|inter ?(rows?|rangs?|fila\w*)( spac\w*)?"
    r"|spacing|ecartement( (des |entre )?rangs?)?|(reihen|zeilen|gassen)(abst|brei)\w*"
    r"|(distancia|distanza) (entre|tra( le| i)?) (filas?|file|filari|hileras))"
    r"( in)?( (?P<unit>\w+))?"
)
BEARING_COLUMN = (
    r"((vine )?rows? (o|or\w*|dir\w*|bear\w*|azim\w*|angle|heading)|bearing|azimuth?|orientation?"
    r"|(orientation|direction|sens) (des )?rangs?|orientacion|orientamento|zeilenrich\w*)( deg\w*)?"
)
VARIETY_COLUMN = r"variet\w*|variedad|cepages?|cultivar|(reb)?sorte|casta|grapes?|clone"
ONE_WAY_COLUMN = r"one ?way|sens uniq\w*|sentido un\w*|senso unic\w*|einbahn"
TIME_COLUMN = r".*\b(time|timestamp|date|datetime|utc|heure|fecha|hora|zeit|datum)\b.*"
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

# Bands that mark cloud: Sentinel-2's, Landsat's, Planet's, and any that is called so.
CLOUD_BANDS = {
    "scene classes": r"^(scl|scene class\w*)\b",
    "sentinel bits": r"^qa 60$",
    "landsat bits": r"^qa pixel$",
    "clear": r"^clear$",
    "chance": r"^(clp|cld|(msk )?cldprb|cloud prob\w*)$",
    "cloud": r"^(clm|msk classi \w+|(clouds?|nuages?|shadows?|cirrus)( shadows?)?( mask)?)$",
}

# A file's role by its name, in the order in which they are tried.
ROLES = {
    "yield_": f"{YIELD}|{CROP}",
    "bin": BIN,
    "obstacles": f"{OBSTACLE}|fences?|clotures?|ditch|ditches|buildings?",
    "zones": f"{ZONE}|{MEASUREMENT}",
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
