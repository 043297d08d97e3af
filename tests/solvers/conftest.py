"""Fixtures for the solvers' tests."""

import pytest

from vendange._solvers import _native


@pytest.fixture
def tune(monkeypatch):
    """Changes settings of a group for one test."""

    def change(group, **settings):
        for name, value in settings.items():
            assert hasattr(group, name)
            monkeypatch.setitem(vars(group), name, value)

    return change


@pytest.fixture(params=[True, False], ids=["avx2", "plain"])
def either_instructions(request):
    _native.allow_avx2(request.param)
    yield
    _native.allow_avx2(True)
