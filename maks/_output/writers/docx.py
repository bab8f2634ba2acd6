"""DOCX: python-docx makes the package, and the pages are streamed into it as XML."""

import io
import zipfile
from collections.abc import Callable, Iterator
from datetime import UTC
from typing import Any, BinaryIO

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_LINE_SPACING
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt

from maks._output.pagination.document import Document, Picture
from maks._output.pagination.fonts import find_family
from maks._output.writers.binding import Binding, Chapter, twips
from maks._output.writers.docx_pages import Section

_BODY = "word/document.xml"
_NAMESPACES = nsdecls("w", "r", "wp", "a", "pic")
_WORD_2013 = (
    f'<w:compatSetting {nsdecls("w")} w:name="compatibilityMode" '
    'w:uri="http://schemas.microsoft.com/office/word" w:val="15"/>'
)
_BYTES_PER_CELL = 400
"""A generous guess, to tell beforehand whether the archive needs 64-bit sizes."""


def write(document: Document, file: BinaryIO) -> None:
    write_binding(Binding.of(document), file)


def write_binding(binding: Binding, file: BinaryIO) -> None:
    package = _empty_package(binding)
    sections = [_section(package, number, each) for number, each in enumerate(binding.chapters)]
    frame = io.BytesIO()
    package.save(frame)
    pages = (page for chapter in binding.chapters for page in chapter.document.pages)
    cells = sum(len(row.cells) for page in pages for row in page.rows)
    huge = cells * _BYTES_PER_CELL > zipfile.ZIP64_LIMIT
    with (
        zipfile.ZipFile(frame) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in source.namelist():
            # A member opened by name is dated 1980, so the bytes do not depend on the clock.
            with archive.open(name, "w", force_zip64=huge and name == _BODY) as member:
                if name != _BODY:
                    member.write(source.read(name))
                    continue
                for text in _body(sections):
                    member.write(text.encode("utf-8"))


def _body(sections: list[tuple[Section, str]]) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    yield f"<w:document {_NAMESPACES}><w:body>"
    for section, setup in sections[:-1]:
        yield from section.pages(setup)
    last, setup = sections[-1]
    yield from last.pages("")
    yield f"{setup}</w:body></w:document>"


def _empty_package(binding: Binding) -> Any:
    package: Any = docx.Document()
    _drop(package.part.package.rels, lambda kind: kind == RELATIONSHIP_TYPE.THUMBNAIL)
    _drop(package.part.rels, lambda kind: kind.endswith(("/stylesWithEffects", "/customXml")))
    # The template's hundred table styles are most of a small file, and none is used.
    styles = package.styles.element
    for style in styles.findall(qn("w:style")):
        if style.get(qn("w:default")) != "1" and style.get(qn("w:type")) == "table":
            styles.remove(style)
    compatibility = package.settings.element.find(qn("w:compat"))
    for setting in compatibility.findall(qn("w:compatSetting")):
        compatibility.remove(setting)
    compatibility.append(parse_xml(_WORD_2013))
    properties = package.core_properties
    properties.title = binding.title[:255]
    properties.author = properties.last_modified_by = "MAKS"
    properties.comments = ""
    properties.language = binding.chapters[0].document.words.language
    properties.created = properties.modified = binding.created.astimezone(UTC)
    return package


def _drop(relations: Any, unwanted: Callable[[str], bool]) -> None:
    for key in [key for key, relation in relations.items() if unwanted(relation.reltype)]:
        del relations[key]


def _style(package: Any, document: Document) -> str:
    """The id of a paragraph style with the font, which one edit in Word can then change."""
    style = document.style
    font = find_family(style.font).name
    fallback = find_family(style.fallback_font).name if style.fallback_font else ""
    name = f"MAKS {font} {style.fontsize:g} {fallback}".strip()
    if name not in package.styles:
        added = package.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        added.style_id = f"M{len(package.styles)}"
        added.font.name = font
        added.font.size = Pt(style.fontsize)
        added.font.no_proof = True
        if fallback:
            for script in ("w:eastAsia", "w:cs"):
                added.element.rPr.rFonts.set(qn(script), fallback)
        spacing = added.paragraph_format
        spacing.widow_control = False
        for automatic in ("autoSpaceDE", "autoSpaceDN"):
            added.element.pPr.append(parse_xml(f'<w:{automatic} {nsdecls("w")} w:val="0"/>'))
        spacing.space_before = spacing.space_after = Pt(0)
        spacing.line_spacing = Pt(document.line_height)
        spacing.line_spacing_rule = WD_LINE_SPACING.EXACTLY
    return str(package.styles[name].style_id)


def _section(package: Any, number: int, chapter: Chapter) -> tuple[Section, str]:
    """A chapter's pages, and the XML of its page setup."""
    document = chapter.document
    images = {
        page.body: package.part.get_or_add_image(io.BytesIO(page.body.render("png")))[0]
        for page in document.pages
        if isinstance(page.body, Picture)
    }
    section = Section(chapter, number, _style(package, document), images)
    references = ""
    for kind, content, add in (
        ("header", section.header(), package.part.add_header_part),
        ("footer", section.footer(), package.part.add_footer_part),
    ):
        if content:
            part, relation = add()
            part.element[:] = parse_xml(f"<w:body {_NAMESPACES}>{content}</w:body>")
            references += f'<w:{kind}Reference w:type="default" r:id="{relation}"/>'
    top, right, bottom, left = map(twips, document.margins)
    return section, (
        f'<w:sectPr>{references}<w:type w:val="nextPage"/><w:pgSz w:w="{twips(document.width)}" '
        f'w:h="{twips(document.height)}" w:orient="{document.style.orientation}"/>'
        f'<w:pgMar w:top="{top}" w:right="{right}" w:bottom="{bottom}" w:left="{left}" '
        f'w:header="{top}" w:footer="{bottom}" w:gutter="0"/></w:sectPr>'
    )
