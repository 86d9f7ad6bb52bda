"""``functools.cached_property`` without the lock that Python 3.11 shares between all instances.

That lock makes unrelated calls wait for each other, and a child that is forked while it is held hangs. Two
threads may now both compute a value, and both get the first one stored.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:
    import functools

    class cached_property(functools.cached_property):
        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
