"""An output's manifest: what it was made from, by whom and when. See docs/delivery.md."""

import getpass
import hashlib
import json
import sys
import typing
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import attrs
import numpy as np
import pandas as pd

from maks._core.errors import MaksError
from maks._host import inputs
from maks._host.inputs import Input
from maks._host.produce import Product
from maks._host.workspace import Stamp
from maks._output.display.model import Notice, Table
from maks._output.pagination import Document
from maks._version import __version__

FORMAT_VERSION = 1
SUFFIX = ".manifest.json"


class Manifest(TypedDict):
    format_version: int
    report: str
    kind: str
    tabnum: str
    title: str
    study: str
    pages: int
    content: str
    user: str
    time: str
    plan: str
    versions: dict[str, Any]
    code: dict[str, str]
    settings: dict[str, Any]
    set_in_python: list[str]
    parameters: dict[str, Any]
    domains: list[str]
    inputs: list[Input]
    steps: list[dict[str, Any]]
    warnings: list[str]
    outputs: dict[str, str]
    repeats: NotRequired[str]
    """The plan whose output a direct call made again, with no difference."""


@attrs.frozen
class Order:
    """Who asks for an output, and through which plan."""

    plan: str = ""
    user: str = ""
    stamps: Mapping[Path, Stamp | None] = attrs.field(factory=dict)
    """Of the files that the options name, from before the report ran."""
    modules: Mapping[Path, Stamp | None] = attrs.field(factory=dict)
    """The same, of the user's modules behind the functions that the call gives."""


def current_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def manifest_of(product: Product, document: Document, order: Order) -> Manifest:
    """All but the `outputs`, which are not written yet."""
    workspace, request = product.workspace, product.request
    files = {*product.files, *inputs.font_files(request), *order.modules}
    places = workspace.settings.places
    return Manifest(
        format_version=FORMAT_VERSION,
        report=request.report.name,
        kind=request.report.kind,
        tabnum=request.tabnum,
        title=document.title,
        study=product.display.study if product.display else "",
        pages=len(document.pages),
        content=_content(product),
        user=order.user or current_user(),
        time=document.created.isoformat(),
        plan=order.plan,
        versions=_versions(product),
        code=inputs.code_of(workspace, request.report),
        settings=inputs.settings_of(workspace),
        set_in_python=sorted(key for key, place in places.items() if place == "maks.Study"),
        parameters=inputs.parameters_of(request),
        domains=sorted(product.domains),
        inputs=inputs.inputs_of(
            workspace, product.domains, files, {**order.stamps, **order.modules}
        ),
        steps=[
            {
                "name": call.spec.name,
                "version": call.spec.version,
                "records_in": call.records_in,
                "records_out": call.records_out,
            }
            for call in product.calls
        ],
        warnings=[str(warning) for warning in product.warnings],
        outputs={},
    )


def _content(product: Product) -> str:
    """A digest of the words and digits on the pages, without their number and their time."""
    display, digest = product.display, hashlib.sha256()
    assert display is not None

    def add(texts: Iterable[str]) -> None:
        digest.update("\x1f".join(texts).encode("utf-8", "replace") + b"\x1e")

    add([*display.titles, display.population, *display.footnotes])
    for part in display.parts:
        add([*part.caption, part.text if isinstance(part, Notice) else ""])
        if isinstance(part, Table):
            add(text for column in part.columns for text in (*column.spans, column.head))
            for row in part.rows:
                add(row.cells)
    return digest.hexdigest()


def _versions(product: Product) -> dict[str, Any]:
    parameters = product.request.parameters
    own = parameters.criteria if isinstance(parameters.criteria, str) else "a table in memory"
    return {
        "maks": __version__,
        "python": sys.version.split()[0],
        "pandas": pd.__version__,
        "numpy": np.__version__,
        "plugins": {plugin.name: plugin.version for plugin in product.workspace.registry.plugins},
        "criteria": own or f"CTCAE {parameters.ctcae}",
    }


def plan_behind(manifest: Manifest) -> str:
    """The plan that delivered the output, even if a direct call has repeated it since."""
    return manifest["plan"] or str(manifest.get("repeats", ""))


def manifest_text(manifest: Manifest) -> str:
    return json.dumps(manifest, indent=1) + "\n"


def read_manifest(path: Path) -> Manifest:
    try:
        content = json.loads(path.read_bytes())
        version = content["format_version"]
        if version == FORMAT_VERSION:
            _check(content, path.name.removesuffix(SUFFIX))
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        raise MaksError(f"{path.name} is damaged. Make the output again.") from None
    if version != FORMAT_VERSION:
        raise MaksError(f"{path.name} has the format {version}, which needs a later MAKS.")
    return typing.cast(Manifest, content)


def manifest_if_any(path: Path) -> Manifest | None:
    try:
        return read_manifest(path)
    except MaksError:
        return None


def _check(content: Mapping[str, Any], stem: str) -> None:
    for name, hint in Manifest.__annotations__.items():
        kind: Any = typing.get_origin(hint) or hint
        if name not in Manifest.__optional_keys__ and not isinstance(content[name], kind):
            raise TypeError(name)
    for item in content["inputs"]:
        if not (isinstance(item["path"], str) and item.keys() >= Input.__annotations__.keys()):
            raise TypeError("inputs")
    # These files may get moved, so a manifest can only name its own output's.
    for name in content["outputs"]:
        if not name.startswith(f"{stem}.") or "/" in name or "\\" in name:
            raise ValueError(name)
