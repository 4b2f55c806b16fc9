import shutil

import pytest
from marionette_driver import By
from marionette_driver.marionette import Marionette

from tests.support.browser import QUIET
from tests.support.processes import Process, free_port, wait_until

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
#: So that Firefox asks nothing of any other host.
PREFERENCES = """
user_pref("marionette.port", %d);
user_pref("network.dns.disabled", true);
user_pref("network.proxy.type", 0);
"""


@pytest.fixture
def firefox(tmp_path):
    if not FIREFOX:
        pytest.skip("firefox is not on PATH")
    port = free_port()
    (tmp_path / "user.js").write_text(PREFERENCES % port)
    command = [FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", tmp_path]
    with Process(command, tmp_path / "log", HOME=tmp_path):
        browser = Marionette("127.0.0.1", port=port)
        browser.start_session(timeout=120)
        browser.set_window_rect(width=1366, height=850)
        yield browser
        browser.delete_session()


def test_firefox_opens_a_page_drags_changes_tab_and_goes_back(firefox, server):
    def find(selector):
        return firefox.find_element(By.CSS_SELECTOR, selector)

    def shows(selector, words):
        def is_there():
            return firefox.execute_script(QUIET, sandbox=None) and words in find(selector).text

        wait_until(is_there, 60, words)

    firefox.navigate(f"{server.url}/sia?preset=noise-induced")
    shows(".verdict", "Noise-induced extinction")
    slider = find("[data-key=noise_scale] [role=slider]")
    width = int(slider.rect["width"])
    mouse = firefox.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(width // 6, 0, origin=slider).pointer_down()
    mouse.pointer_move(-width * 2 // 5, 0, duration=300, origin=slider).pointer_up().perform()
    shows(".verdict", "Persistence")
    dragged = firefox.get_url()
    assert "noise_scale=0.1" in dragged

    find("[data-tab=endemic]").click()
    shows("#tab", "settles at")
    firefox.go_back()
    wait_until(lambda: firefox.get_url() == dragged and not find(".tab-panel").is_displayed())
    firefox.go_back()
    shows(".verdict", "Noise-induced extinction")
