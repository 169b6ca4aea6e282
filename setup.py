"""Builds the compiled kernel, if there is a compiler. All else is in pyproject.toml."""

import os
import runpy
import sys

from setuptools import Extension, setup

sources = runpy.run_path("src/platevem/element/kernel/sources.py")
files = [os.path.relpath(path) for path in sources["FILES"]]

# A module at the top, so that an editable install need not write into the package's own folder.
# It uses nothing of Python's, so one library serves every version.
kernel = Extension(
    sources["LIBRARY"],
    sources=[name for name in files if name.endswith(".c")],
    libraries=["m"],
    extra_compile_args=["-O3", "-g0", "-fno-math-errno", "-fvisibility=hidden"],
    # GCC exports its clones of a function even so, and another library's `solve` must not win.
    extra_link_args=["-Wl,-Bsymbolic"] if sys.platform == "linux" else [],
    py_limited_api=True,
    optional=True,
)
setup(ext_modules=[kernel])
