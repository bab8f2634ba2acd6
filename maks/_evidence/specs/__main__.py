"""For contributors: write the files of the checkout that are made from the declarations."""

from pathlib import Path

from maks._core.atomic import write_text
from maks._evidence.specs.declarations import built_in
from maks._evidence.specs.reference import reference_text
from maks._evidence.specs.stubs import stub_text
from maks._host.plugins import installed_registry

_CHECKOUT = Path(__file__).resolve().parents[3]


def generated_files() -> dict[Path, str]:
    registry = installed_registry()
    return {
        _CHECKOUT / "maks" / "_calls.pyi": stub_text(built_in(registry)),
        _CHECKOUT / "docs" / "reports.md": reference_text(registry),
    }


if __name__ == "__main__":
    if not (_CHECKOUT / "pyproject.toml").is_file():
        raise SystemExit("This needs a checkout of MAKS, installed with `pip install -e .`.")
    if problems := installed_registry().problems:
        raise SystemExit("\n".join(problems))
    for path, text in generated_files().items():
        write_text(path, text)
        print(path)
