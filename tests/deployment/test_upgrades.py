"""Two versions behind one proxy."""

from urllib.parse import urlsplit

import pytest

from tests.support.processes import NEXT_VERSION, Server, wait_until
from tests.support.proxy import reverse_proxy

VERDICT = "[data-panel=verdict]"


@pytest.fixture(scope="module")
def newer(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("newer") / "log", program=NEXT_VERSION) as running:
        yield running


def build_of(server):
    return server.get("/healthz").headers["X-Hivdash-Build"]


def test_a_page_works_beside_another_version_and_reloads_when_its_own_is_gone(server, newer, visit):
    def shown_build():
        return visitor.run("return window.hivdashSetup?.build")

    replicas = [server, newer]
    assert build_of(server) != build_of(newer)
    urls = [each.url for each in replicas]
    with reverse_proxy(urls) as url:
        visitor = visit(url).open("/levy?seed=5&bands=mean")
        visitor.type("noise_scale", 0).see(VERDICT, "Persistence")

        (other,) = (each for each in replicas if build_of(each) != shown_build())
        urls[:] = [other.url]
        visitor.replace(visitor.box("noise_scale"), 1.25)
        wait_until(lambda: shown_build() == build_of(other), what="the page to load again")
        visitor.settle().see(VERDICT, "Noise-induced extinction")
        query = urlsplit(visitor.driver.current_url).query
        assert {"noise_scale=1.25", "seed=5", "bands=mean"} <= set(query.split("&"))
        assert not visitor.alerts()
        visitor.driver.get("about:blank")


def test_a_file_that_is_blocked_for_good_ends_in_a_message(server, visit):
    visitor = visit(server.url).open("/glossary")
    visitor.run("sessionStorage['hivdash-reloads'] = JSON.stringify(Array(4).fill(Date.now()))")
    visitor.driver.execute_cdp_cmd("Network.enable", {})
    visitor.driver.execute_cdp_cmd("Network.setBlockedURLs", {"urls": ["*/hivdash.js"]})
    try:
        visitor.driver.get(f"{server.url}/audit")
        visitor.see("[role=alert]", "This page cannot load")
    finally:
        visitor.driver.execute_cdp_cmd("Network.setBlockedURLs", {"urls": []})
