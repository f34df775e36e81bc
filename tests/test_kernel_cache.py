"""The cache of compiled kernels, in a small installation of its own."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import _segrec_kernels

RUN = "from decoder.outer import outer; print(outer(1), sum(outer.stats.cache_hits.values()))"
RESTORED = "import _segrec_kernels; own.rtsys = kept"  # for numba itself


@pytest.fixture
def site(tmp_path):
    for name, source in {
        "decoder/outer.py": "from lexicon.inner import inner\n@jit\ndef outer(x): return inner(x)",
        "lexicon/inner.py": "from _segrec_kernels import helper\n@helper()\ndef inner(x): return x + 1",
    }.items():
        (path := tmp_path / "site" / name).parent.mkdir(parents=True)
        path.with_name("__init__.py").touch()
        path.write_text(f"from _segrec_kernels import jit\n{source}\n")
    shutil.copy(_segrec_kernels.__file__, tmp_path / "site")
    return tmp_path / "site"


def run(site, change="", **variables):
    """The kernel's result, and how many times it came from the cache. `change` is made to numba first."""
    own = {key: value for key, value in os.environ.items() if "CACHE" not in key} | variables
    done = subprocess.run(
        [sys.executable, "-B", "-c", f"import numba\n{change}\n{RUN}"],
        cwd=site,
        env=own,
        capture_output=True,
        text=True,
    )
    assert done.stderr.count("starts slowly") == 1 if change else not done.stderr, done.stderr
    return tuple(map(int, done.stdout.split()))


def test_a_kernel_is_compiled_again_if_a_function_that_it_calls_has_changed(site):
    with ThreadPoolExecutor() as pool:  # and of two processes at once, only one compiles it
        assert sorted(pool.map(run, [site, site])) == [(2, 0), (2, 1)]
    inner = site / "lexicon/inner.py"
    inner.write_text(inner.read_text().replace("x + 1", "x + 7"))
    assert run(site) == (8, 0)


def test_a_read_only_install_without_a_home_keeps_kernels_in_a_private_temporary_folder(site, tmp_path):
    for blocked in (site / "decoder/__pycache__", tmp_path / "home"):
        blocked.touch()  # a file in a folder's place stops root too
    variables = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    assert [run(site, **variables), run(site, **variables)] == [(2, 0), (2, 1)]
    (own,) = tmp_path.glob("segrec-kernels-*")
    own.chmod(0o777)
    assert run(site, **variables) == (2, 0)  # others could have put code there


@pytest.mark.parametrize(
    ("change", "cached"),
    [
        ("import numba.core.runtime as own; kept = own.rtsys; del own.rtsys; " + RESTORED, False),
        ("numba.core.cpu.CPUTargetOptions = object", False),
        ("del numba.core.compiler.CompileResult._reduce", False),
        ("numba.core.compiler.CompileResult._rebuild = lambda other, arguments: None", True),
        ("del numba.core.codegen.CPUCodegen.magic_tuple", True),
    ],
)
def test_where_numbas_internals_differ_kernels_are_plain_and_one_warning_says_so(site, change, cached):
    if cached:
        run(site)
    assert run(site, change) == (2, 0)
