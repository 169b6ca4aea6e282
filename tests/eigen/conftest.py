import pytest
from plate_tools import WORLD

from platevem.eigen.engines.interface import engine_for


@pytest.fixture
def on_all_ranks(monkeypatch):
    """All ranks share each factorisation, as they do on large meshes."""
    monkeypatch.setattr(engine_for(WORLD), "_ENTRIES_A_RANK", 0, raising=False)
