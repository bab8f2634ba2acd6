"""Where the rule tables and templates are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent

VAT_DIR = _ROOT / "vat"
STUDY_CONFIG_DIR = _ROOT / "study_config"
