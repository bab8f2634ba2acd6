"""Labels and codelists from define.xml, versions 1.0, 2.0 and 2.1."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import attrs

from maks._core.errors import MaksError
from maks._core.sheets.text import marked_encoding, opening, tidy, unmarked_encoding

MAX_BYTES = 200_000_000
_LANGUAGE = "xml:lang"


@attrs.frozen
class DefineItem:
    label: str
    values: tuple[tuple[str, str], ...] = ()
    """Each coded value with its decode or "", in the codelist's order."""
    dictionary: str = ""
    """The dictionary that the values come from, with its version: "MedDRA 26.1"."""


def read_define(path: Path) -> dict[tuple[str, str], DefineItem]:
    """What the file says of each variable, by dataset and variable in upper case."""
    version = _parse(path).find("Study/MetaDataVersion")
    if version is None:
        raise MaksError(
            f"{path.name} is not Define-XML: it has no MetaDataVersion. Replace or remove it."
        )
    codelists = {node.get("OID"): _coded_values(node) for node in version.findall("CodeList")}
    dictionaries = {node.get("OID"): _dictionary(node) for node in version.findall("CodeList")}
    items = {node.get("OID"): node for node in version.findall("ItemDef")}
    found = {}
    for group in version.findall("ItemGroupDef"):
        dataset = (group.get("Name") or group.get("SASDatasetName") or "").strip().upper()
        for reference in group.findall("ItemRef"):
            item = items.get(reference.get("ItemOID"))
            if item is None:
                continue
            codes = item.find("CodeListRef")
            oid = "" if codes is None else codes.get("CodeListOID")
            label = _english_text(item.find("Description")) or tidy(_attribute(item, "Label"))
            described = DefineItem(label, codelists.get(oid, ()), dictionaries.get(oid, ""))
            found[dataset, item.get("Name", "").strip().upper()] = described
    return found


def _parse(path: Path) -> Element:
    """The document without its prefixes on tags. A file that declares entities is refused."""
    with opening(path), path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise MaksError(f"{path.name} is over the limit of {MAX_BYTES // 10**6} MB. Remove it.")

    def refuse(*_: object) -> NoReturn:
        raise MaksError(
            f"{path.name} declares XML entities, which are not read. Remove its DOCTYPE."
        )

    builder = TreeBuilder()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    parser.StartElementHandler = lambda tag, values: builder.start(_without_prefix(tag), values)
    parser.EndElementHandler = lambda tag: builder.end(_without_prefix(tag))
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(_decoded(data).lstrip(), True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise MaksError(
            f"{path.name} is not readable XML ({error}). Replace or remove it."
        ) from None
    return builder.close()


def _decoded(data: bytes) -> str:
    """Editors change a file's encoding and leave its declaration, so the bytes count first."""
    if marked := marked_encoding(data):
        return data.decode(marked)
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    name = declared[1].decode().lower() if declared else "utf-8"
    if name in ("utf-8", "iso-8859-1"):
        name = unmarked_encoding(data) or name
    return data.decode(name)


def _coded_values(codelist: Element) -> tuple[tuple[str, str], ...]:
    """Each value with its decode: by OrderNumber if all have one, else by Rank, else as written."""
    entries = [node for node in codelist if node.tag in ("CodeListItem", "EnumeratedItem")]
    for attribute in ("OrderNumber", "Rank"):
        with suppress(ValueError):
            entries = sorted(entries, key=lambda node: float(_attribute(node, attribute)))
            break
    return tuple(
        (tidy(entry.get("CodedValue", "")), _english_text(entry.find("Decode")))
        for entry in entries
    )


def _dictionary(codelist: Element) -> str:
    external = codelist.find("ExternalCodeList")
    if external is None or not external.get("Version"):
        return ""
    return tidy(f"{external.get('Dictionary', '')} {external.get('Version')}")


def _without_prefix(name: str) -> str:
    return name.rpartition(":")[2]


def _attribute(node: Element, name: str) -> str:
    """An attribute, whatever its prefix; "" if there is none."""
    for written, value in node.items():
        if _without_prefix(written) == name:
            return value
    return ""


def _english_text(node: Element | None) -> str:
    """The English text, else the first."""
    texts = [] if node is None else node.findall("TranslatedText")
    if not texts:
        return ""
    english = [text for text in texts if text.get(_LANGUAGE, "en").lower().startswith("en")]
    chosen = english[0] if english else texts[0]
    return " ".join(tidy(chosen.text or "").split())
