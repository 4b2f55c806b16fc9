import os

import pytest

from hivdash.cli import main
from hivdash.web.app import create_app
from hivdash.web.server.settings import Settings
from tests.support.browser import CHROMEDRIVER, CHROMIUM, Visitor, chromium_options, start_chromium
from tests.support.processes import Server

os.environ.setdefault("SE_OFFLINE", "true")


def pytest_setup_options():
    """For Dash's own `dash_duo` fixture."""
    return chromium_options()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The pages share one worker, browser and server, while another worker takes the rest."""
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.xdist_group("pages"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"Skipped under CI=true: {report.longrepr}"
    return report


@pytest.fixture
def command(capsys):
    """Runs `hivdash …` here, giving its exit status, output and error output."""

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def pakistan_fit():
    from hivdash import fit

    return fit()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server") / "log") as running:
        yield running


@pytest.fixture(scope="session")
def has_chromium():
    if not (CHROMIUM and CHROMEDRIVER):
        pytest.skip("chromium and chromedriver are not on PATH")


@pytest.fixture(scope="session")
def driver(has_chromium):
    browser = start_chromium()
    yield browser
    browser.quit()


@pytest.fixture
def visit(driver):
    """A fresh visitor to the server at a URL."""

    def arrive(url):
        visitor = Visitor(driver, url)
        visitor.prefer("light")
        visitor.console_errors()
        return visitor

    yield arrive
    driver.execute_script("try { localStorage.clear(); sessionStorage.clear() } catch {}")
    driver.get("about:blank")


@pytest.fixture
def visitor(visit, server):
    """A visitor to the shared server, whose console must stay clean."""
    person = visit(server.url)
    yield person
    assert person.console_errors() == []


@pytest.fixture(scope="session")
def app():
    return create_app(Settings(), warm_presets=False)


@pytest.fixture
def client(app):
    return app.server.test_client()


@pytest.fixture
def serving(app):
    """Inside the app, as a callback is."""
    with app.server.app_context():
        yield
