"""What belongs to one paper, beyond its model: fits, audits, tabs and pages.

Only modules called `tabs` or `page` import Dash. The dashboard finds them by those names:

- `tabs` has `TABS`, the further tabs of each model by its name;
- `page` may offer lessons `LESSON_PAGES` and `LESSON_NUMBERS`, and the Fit page its own
  `FIT_METHODS` and `FIT_OPENINGS`;
- either may have `register(app)`, for its callbacks and its address.
"""

import functools
import importlib
import importlib.util
import pkgutil
from types import ModuleType
from typing import Any


@functools.cache
def modules_called(name: str) -> list[ModuleType]:
    papers = [each.name for each in pkgutil.iter_modules(__path__) if each.ispkg]
    paths = [f"{__name__}.{paper}.{name}" for paper in papers]
    return [importlib.import_module(path) for path in paths if importlib.util.find_spec(path)]


def gathered(module: str, table: str) -> dict[str, Any]:
    """The union of the dictionaries called `table` in the papers' modules of one name."""
    tables = [getattr(each, table, {}) for each in modules_called(module)]
    return {key: value for each in tables for key, value in each.items()}
