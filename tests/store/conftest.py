import pytest

from app.settings import Settings
from app.store.database import Database
from app.store.migrate import migrate


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/new folder/a.db"
    return request.getfixturevalue("postgresql").new_database()


@pytest.fixture
def database(url):
    migrate(database := Database(Settings(database_url=url).database))
    yield database
    database.close()
