"""termalg: write a kinematic algebra as a rule file, get BCJ numerators, and check them.

The names in `__all__`, and what they return, are the public interface. The modules are not.
"""

from typing import TYPE_CHECKING, Any

from termalg.api.algebra import Algebra, Outcome, Step, load
from termalg.api.catalogue import algebras, shipped_text
from termalg.api.result import Result
from termalg.errors import InputError, LimitError, TermalgError, TermalgWarning
from termalg.limits import Limits

if TYPE_CHECKING:
    from termalg.physics.points import Point

__version__ = "0.1.0"

__all__ = [
    "Algebra",
    "InputError",
    "LimitError",
    "Limits",
    "Outcome",
    "Point",
    "Result",
    "Step",
    "TermalgError",
    "TermalgWarning",
    "algebras",
    "load",
    "shipped_text",
]


def __getattr__(name: str) -> Any:
    # Point needs FLINT, which most commands start without.
    if name != "Point":
        raise AttributeError(f"module 'termalg' has no attribute {name!r}")
    from termalg.physics.points import Point

    return Point
