"""Builds the compiled kernel, if there is a compiler. All else is in pyproject.toml."""

import os
import runpy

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
    py_limited_api=True,
    optional=True,
)
setup(ext_modules=[kernel])
