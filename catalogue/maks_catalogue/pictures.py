"""Pictures of a PDF's pages."""

from pathlib import Path
from typing import NamedTuple

import pypdfium2  # type: ignore[import-untyped, unused-ignore]
from PIL import Image, ImageChops, ImageOps

_PAGE_SCALE = 2.0
_THUMBNAIL_WIDTH = 560
_THUMBNAIL_EDGE = 40
_COLOURS = 64
# Each of the 256 levels of grey, rounded to one of 16.
_GREYS = [round(level / 17) * 17 for level in range(256)]
THUMBNAIL = "thumbnail.png"


class Picture(NamedTuple):
    file: str
    width: int
    height: int


def draw_pages(pdf: Path, prefix: str, most: int) -> list[Picture]:
    """Write the first pages beside the PDF, as PREFIX-1.png and so on."""
    pictures = []
    with pypdfium2.PdfDocument(pdf.read_bytes()) as document:
        for index in range(min(most, len(document))):
            image = document[index].render(scale=_PAGE_SCALE).to_pil()
            pictures.append(Picture(f"{prefix}-{index + 1}.png", image.width, image.height))
            _save(image, pdf.with_name(pictures[-1].file))
    return pictures


def draw_thumbnail(page: Path) -> None:
    """Write a small copy of a page's picture beside it, with little of its margins."""
    with Image.open(page) as file:
        image = file.convert("RGB")
    printed_area = ImageOps.invert(image).getbbox()
    image = ImageOps.expand(image.crop(printed_area), _THUMBNAIL_EDGE, "white")
    size = _THUMBNAIL_WIDTH, round(image.height * _THUMBNAIL_WIDTH / image.width)
    _save(image.resize(size, Image.Resampling.LANCZOS), page.with_name(THUMBNAIL))


def _save(image: Image.Image, path: Path) -> None:
    """With few shades, a page takes a third of the space. Both ways keep the paper white."""
    red, green, blue = image.convert("RGB").split()
    if any(ImageChops.difference(red, other).getbbox() for other in (green, blue)):
        image.convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(path)
    else:
        red.point(_GREYS).save(path)
