"""termalg: write a kinematic algebra as a rule file, get BCJ numerators, and check them.

The names in `__all__`, and what they return, are the public interface. The modules are not.
"""

from termalg.api.algebra import Algebra, Outcome, Step, load
from termalg.api.catalogue import algebras, shipped_text
from termalg.api.result import Result
from termalg.errors import InputError, LimitError, TermalgError, TermalgWarning
from termalg.limits import Limits

__version__ = "0.1.0"

__all__ = [
    "Algebra",
    "InputError",
    "LimitError",
    "Limits",
    "Outcome",
    "Result",
    "Step",
    "TermalgError",
    "TermalgWarning",
    "algebras",
    "load",
    "shipped_text",
]
