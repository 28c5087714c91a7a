"""Where the grammar and the shipped rule files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; a checkout has them beside it.
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

GRAMMAR = _DATA / "grammar"
RULES = _DATA / "rules"


def shipped_names() -> list[str]:
    return sorted(path.stem for path in RULES.glob("*.kin"))
