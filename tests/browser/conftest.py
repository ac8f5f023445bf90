import pytest

from benchmarks.browser import Server, chromium, chromium_path, settle, start_with


@pytest.fixture(scope="session")
def browser():
    if chromium_path() is None:
        pytest.skip(
            "No Chromium on PATH, so the browser tests are skipped. Install Chromium or Chrome to run them."
        )
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("server") / "log"
    with path.open("wb") as log, Server(log=log) as running:
        yield running
    assert "Traceback" not in path.read_text(), path.read_text()


@pytest.fixture
def open_page(browser, server):
    """Opens a page as a new visitor. The test fails on a script error, or a request to any other host."""
    contexts, faults = [], []

    def visit(path="", network=None, *, url=server.url, width=1280, height=720, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on(
            "request", lambda r: r.url.startswith((url, "data:", "blob:", "file:")) or faults.append(r.url)
        )
        if network is not None:
            start_with(page, network)
        page.goto(f"{url}/{path}")
        settle(page)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not faults
