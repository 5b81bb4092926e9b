"""The build step that compiles every Cython kernel; pyproject.toml names it. Nothing imports it at run time.

Each extension module costs about a second to compile, however little it holds. So the `_kernels.pyx` of a package
includes the package's kernels, and they become one module with one namespace.

GRAILMP_CHECKED=1 turns bounds checks on. GRAILMP_WITHOUT_KERNELS=1 lets the Makefile install the package while
another process compiles its kernels.
"""

import gc
import itertools
import os
import re
import sys
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

_IS_CHECKED = os.environ.get("GRAILMP_CHECKED") == "1"
_FOLDER = Path("build/checked" if _IS_CHECKED else "build/cython")
_JOBS = min(os.cpu_count() or 1, 8)
# Cython's own support code is compiled once, into this module. A copy in each kernel would triple the time.
_SHARED = "grailmp._cython_support"
_STANDARD = "-std=gnu11"  # The default of an old compiler lacks what the header uses, and that of a new one may change.
_QUIET = ["-Wno-sign-compare", "-Wno-unused-function", "-Wno-attributes"]  # Generated code draws these warnings.
# Cython marks the code that sets a module up with this macro. Clang ignores the attribute, and merely takes longer.
_UNOPTIMISED = "CYTHON_SMALL_CODE", '__attribute__((optimize("O0")))'
# The C function that unpacks the arguments of a `def` outside a class, and then calls the one that has its body.
_WRAPPER = re.compile(rb"(?m)^static (?=PyObject \*\w*__pyx_pw_\w+_kernels_\d+[a-z])")


class BuildKernels(build_ext):  # type: ignore[misc]
    def finalize_options(self) -> None:
        kernels = [_extension(path) for path in _module_sources()]
        shared_source = str(_FOLDER / "_cython_support.c")
        shared = Extension(_SHARED, [shared_source], extra_compile_args=["-O1", "-g0", _STANDARD])
        self.distribution.ext_modules = [shared, *kernels]
        super().finalize_options()
        self.parallel = _JOBS
        self._done = itertools.count(1)

    def run(self) -> None:
        if self.editable_mode and os.environ.get("GRAILMP_WITHOUT_KERNELS") == "1":
            return
        if self.inplace:  # An editable install would use a temporary folder, and so compile everything every time.
            self.build_lib = f"build/lib.{self.plat_name}-{sys.implementation.cache_tag}"
        translated = {extension.name: extension for extension in _translated(self.extensions)}
        for extension in self.extensions:
            extension.sources = translated[extension.name].sources
            extension.depends = translated[extension.name].depends
        super().run()

    def build_extension(self, extension: Extension) -> None:
        _leave_wrappers_unoptimised(Path(extension.sources[0]))
        super().build_extension(extension)
        print(f"[{next(self._done)}/{len(self.extensions)}] Compiled {extension.name}\n", end="", flush=True)


def _included_by(source: Path) -> list[Path]:
    names = re.findall(r'(?m)^include "(.*)"', source.read_text(encoding="utf-8"))
    return [source.parent / name for name in names]


def _size_with_includes(source: Path) -> int:
    return sum(path.stat().st_size for path in [source, *_included_by(source)])


def _module_sources() -> list[Path]:
    """The files that no other includes. The largest come first, so that no core waits for one at the end."""
    sources = set(Path("grailmp").rglob("*.pyx"))
    included = {path for source in sources for path in _included_by(source)}
    return sorted(sources - included, key=_size_with_includes, reverse=True)


def _extension(source: Path) -> Extension:
    optimisation = ["-O1", "-g"] if _IS_CHECKED else ["-O3", "-g0"]
    return Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=["grailmp/support"],
        depends=["grailmp/support/native.h", "grailmp/support/windows.h"],
        define_macros=[_UNOPTIMISED],
        extra_compile_args=[*optimisation, _STANDARD, *_QUIET],
    )


def _leave_wrappers_unoptimised(c_file: Path) -> None:
    """That saves 6% of the build. Such a function is called once for a whole array, whereas a method may be hot."""
    text, count = _WRAPPER.subn(b"static CYTHON_SMALL_CODE ", c_file.read_bytes())
    if count:
        c_file.write_bytes(text)


def _translated(extensions: list[Extension]) -> list[Extension]:
    """With C files for their sources. This takes seconds, so a step that needs only the metadata never does it."""
    from Cython.Build import cythonize

    _FOLDER.mkdir(parents=True, exist_ok=True)
    gc.set_threshold(200_000)  # Cython makes many objects, and would spend much of its time looking for cycles.
    translated: list[Extension] = cythonize(
        extensions,
        build_dir=str(_FOLDER),
        nthreads=_JOBS,
        shared_utility_qualified_name=_SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": _IS_CHECKED,
            "initializedcheck": _IS_CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "binding": False,
            "emit_code_comments": _IS_CHECKED,
        },
    )
    return translated
