"""A property that is worked out once."""

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    lazy = functools.cached_property
else:

    class lazy(functools.cached_property):
        """Before Python 3.12, `cached_property` has one lock for all instances. One visitor's slow
        result then holds up another's, and two that wait on the thread pool can wait for ever."""

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
