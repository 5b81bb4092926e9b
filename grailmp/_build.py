"""The build step that compiles every Cython kernel; pyproject.toml names it. Nothing imports it at run time.

GRAILMP_CHECKED=1 turns bounds checks on.
"""

import itertools
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension
from setuptools.command.build_ext import build_ext

# Cython's own support code is compiled once, into this module. A copy in each kernel would triple the time.
_SHARED = "grailmp._cython_support"
_QUIET = ["-Wno-sign-compare", "-Wno-unused-function"]  # Generated code draws these warnings.


class BuildKernels(build_ext):  # type: ignore[misc]
    def finalize_options(self) -> None:
        checked, jobs = os.environ.get("GRAILMP_CHECKED") == "1", min(os.cpu_count() or 1, 8)
        folder = Path("build/checked" if checked else "build/cython")
        folder.mkdir(parents=True, exist_ok=True)
        kernels = [
            Extension(
                ".".join(path.with_suffix("").parts),
                [str(path)],
                include_dirs=["grailmp/support"],
                depends=["grailmp/support/native.h"],
                extra_compile_args=[*(["-O1", "-g"] if checked else ["-O3", "-g0"]), *_QUIET],
            )
            # The largest come first, so that no core is left waiting for one at the end.
            for path in sorted(Path("grailmp").rglob("*.pyx"), key=lambda path: -path.stat().st_size)
        ]
        self.distribution.ext_modules = cythonize(
            [Extension(_SHARED, [str(folder / "_cython_support.c")], extra_compile_args=["-O2", "-g0"]), *kernels],
            build_dir=str(folder),
            nthreads=jobs,
            shared_utility_qualified_name=_SHARED,
            compiler_directives={
                "language_level": 3,
                "boundscheck": checked,
                "initializedcheck": checked,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "binding": False,
            },
        )
        super().finalize_options()
        self.parallel, self._done = jobs, itertools.count(1)

    def run(self) -> None:
        if self.inplace:  # An editable install would use a temporary folder, and so compile everything every time.
            self.build_lib = f"build/lib.{self.plat_name}-{sys.implementation.cache_tag}"
        super().run()

    def build_extension(self, extension: Extension) -> None:
        super().build_extension(extension)
        print(f"[{next(self._done)}/{len(self.extensions)}] Compiled {extension.name}", flush=True)
