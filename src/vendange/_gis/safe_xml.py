"""XML as a plain tree, with no entity expanded and no link followed."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from vendange._common.errors import InputError
from vendange._common.text import decode, known_encoding
from vendange._common.words.catalogue import Message, library_cause
from vendange._gis import limits
from vendange._gis.features import Reading
from vendange._gis.limits import within_limit


def parse_xml(data: bytes, source: str, reading: Reading) -> Element:
    """The tree of an XML file, without namespaces. Entities are refused."""
    within_limit(data.count(b"<") - data.count(b"</"), limits.MAX_ELEMENTS, "elements", source)
    builder, depth = TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        within_limit(depth := depth + 1, limits.MAX_NESTING, "levels of nesting", source)
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    scan_xml(data, source, reading, start, end, builder.data)
    return builder.close()


def scan_xml(
    data: bytes,
    source: str,
    reading: Reading,
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object],
    on_text: Callable[[str], object],
) -> None:
    """Go through an XML file with no tree, which for a long track would not fit in memory."""
    within_limit(len(data), limits.MAX_TEXT_BYTES, "bytes", source)
    declared = re.search(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)", data[:200])
    encoding = reading.encoding or (known_encoding(declared[1].decode()) if declared else None)
    text = decode(data, source, "cp1252" if encoding == "iso8859-1" else encoding, reading.notes)

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(Message("xml_has_entity", source=source, name=name[:40]))

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = on_text, refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(
            Message("xml_invalid", source=source, cause=library_cause(error))
        ) from error
