"""A cache that is damaged, full or read-only costs a compilation, and nothing more."""

import errno
import runpy
from pathlib import Path

import numba
import pytest
from numba.core import caching

from peritrich.compute import kernel_cache
from peritrich.compute.jit import kernel


def triple(x):
    return 3 * x


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def comes_from_cache():
    compiled = kernel(triple)
    assert compiled(14) == 42
    return bool(compiled.stats.cache_hits)


def with_changed_code(data):
    place = data.index(b"\x7fELF") + 200 if b"\x7fELF" in data else len(data) // 2
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[:-9]),
        ("nbc", lambda data: bytes(len(data))),
        ("nbc", with_changed_code),
    ],
)
def test_damage_costs_one_compilation(cache, suffix, damage):
    assert [comes_from_cache(), comes_from_cache()] == [False, True]
    (path,) = cache.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [comes_from_cache(), comes_from_cache()] == [False, True]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_cache_that_cannot_be_written_is_named(cache, monkeypatch, caplog, code):
    def refuse(*arguments):
        raise OSError(code, "no")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", refuse)
    assert [comes_from_cache(), comes_from_cache()] == [False, False]
    assert caplog.text.count(str(cache)) == 1


def test_the_folder_that_numba_falls_back_on_gives_no_stale_kernel(cache, tmp_path, monkeypatch):
    cache.write_text("a file, so that no folder can be made here")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "scaled.py").write_text(
        "import runpy\n"
        f"FACTOR = runpy.run_path({str(tmp_path / 'factor.py')!r})['FACTOR']\n"
        "def scale(x): return FACTOR * x\n"
    )
    for factor in (2, 3):
        Path(tmp_path, "factor.py").write_text(f"FACTOR = {factor}")
        kernel_cache._edition.cache_clear()
        assert kernel(runpy.run_module("scaled")["scale"])(1) == factor
