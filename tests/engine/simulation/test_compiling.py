from pathlib import Path

import numba

from engine.simulation import compiling


def test_kernels_are_cached_elsewhere_when_the_installation_cannot_be_written(tmp_path, monkeypatch):
    installation = tmp_path / "installed"
    installation.mkdir()
    for name in compiling._INLINED_SOURCES:
        (installation / name).write_text("")
    (installation / "__pycache__").write_text("a file, so that not even root can make the folder")
    monkeypatch.setattr(compiling, "_HERE", installation)
    monkeypatch.setattr(compiling, "_cache_folder", compiling._cache_folder.__wrapped__)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))

    assert compiling.kernel(twice)(21) == 42
    assert list(Path(tmp_path, "home", "queuescope").rglob("*.nbc"))


def twice(number):
    return 2 * number
