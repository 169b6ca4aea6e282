"""Public classes wrap inner objects, so that users see only what later releases will keep."""

from operator import attrgetter
from typing import Generic, TypeVar

Inner = TypeVar("Inner")


class Wrapper(Generic[Inner]):
    """Each attribute that a subclass annotates is read from the inner object."""

    def __init__(self, inner: Inner) -> None:
        self._inner = inner

    def __init_subclass__(cls) -> None:
        for name in cls.__annotations__:
            setattr(cls, name, property(attrgetter(f"_inner.{name}"), doc=""))


def unwrapped(public: Wrapper[Inner]) -> Inner:
    return public._inner  # noqa: SLF001 (the only way in, beside the class that it opens)
