"""Lets a front end hear of the compiler without importing it."""

from collections.abc import Callable

# Each is called once, when a kernel first has to be compiled because no cache holds it.
on_first_compile: list[Callable[[], None]] = []
