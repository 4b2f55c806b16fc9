import base64
import io
from urllib.parse import unquote

import pytest
import segno
from selenium.webdriver import Keys

import hivdash
from hivdash.models import all_models
from hivdash.web.server import admission
from tests.support.processes import served, wait_until

VERDICT = "[data-panel=verdict]"


def noise(visitor):
    return float(visitor.box("noise_scale").get_attribute("value"))


def test_the_home_page_makes_the_point_and_leads_to_every_model(visitor):
    visitor.open("/").see(VERDICT, "Persistence")
    visitor.hold("noise_scale", 0.5)
    visitor.release().see(VERDICT, "Noise-induced extinction")
    links = [card.get_attribute("href") for card in visitor.all(".model-card")]
    assert links == [
        f"{visitor.url}/{m.name}?v=1&preset={m.showcase}" for m in all_models().values()
    ]
    wait_until(lambda: visitor.run("return [...document.images].every(i => i.naturalWidth)"))


def test_the_address_holds_the_page_and_reload_back_and_forward_work(visitor):
    visitor.open("/sia?utm_source=x").type("tau", 0.2)
    for share in (0.5, 0.4, 0.2):
        visitor.hold("noise_scale", share)
    dragged = noise(visitor.release())
    visitor.click("[data-tab=endemic]")
    address = visitor.driver.current_url
    assert address.endswith(
        f"/sia?v=1&preset=published&noise_scale={dragged:g}&tau=0.2&tab=endemic"
    )
    visitor.driver.refresh()
    visitor.settle().see("#tab", "settles at")
    visitor.run("document.querySelector('main').isTheFirst = true")
    for move, expected in [("back", dragged), ("back", 1), ("forward", dragged)]:
        getattr(visitor.driver, move)()
        wait_until(
            lambda e=expected: (
                noise(visitor.settle()) == e and "tab=" not in visitor.driver.current_url
            )
        )
        assert visitor.box("tau").get_attribute("value") == "0.2"
    assert visitor.run("return document.querySelector('main').isTheFirst")
    assert visitor.driver.title == f"{all_models()['sia'].title} · hivdash"


@pytest.mark.parametrize(
    ("query", "words", "expected"),
    [
        ("noise_scale=0.5&sigma=2", "'sigma' is not a parameter", 0.5),
        ("noise_scale=0.5&mu=%3Cimg%3E", "mu is '<img>'", 0.5),
        ("noise_scale=0.5&paths=99999", "limit on this server", 0.5),
        ("v=2&noise_scale=0.5", "v is '2'", 1),
    ],
)
def test_a_faulty_link_says_so(visitor, query, words, expected):
    assert words in visitor.open(f"/levy?{query}").alerts()
    assert noise(visitor) == expected and visitor.driver.current_url.endswith(query)


def test_pins_are_ghosts_that_travel_in_the_link(visitor):
    name = "<b>Calm</b> & =1"
    ghost = visitor.open("/levy?noise_scale=0.1").traces("paths")["One path"]["y"]
    visitor.click("[data-action=pin]").replace(visitor.find(".pins input"), name)
    visitor.settle().type("noise_scale", 0.6)
    visitor.driver.refresh()
    assert visitor.settle().traces("paths")["&lt;b&gt;Calm&lt;/b&gt; &amp; =1"]["y"] == ghost
    assert all(name in visitor.text(where) for where in (".comparison", "[data-panel=bands] .key"))
    assert "All noise s\t0.6\t0.1" in visitor.text(".comparison")
    for _ in range(3):
        visitor.click("[data-action=pin]")
    assert "At most 3" in visitor.alerts() and len(visitor.all(".pins input")) == 3
    assert len(visitor.click(".pins button").all(".pins input")) == 2


def test_share_copies_the_link_shows_its_code_and_explains_loopback(visitor):
    visitor.open("/pwid?bleaching=0.7").press("Share")
    link = visitor.find("dialog textarea").get_attribute("value")
    assert link == visitor.driver.current_url and "--host 0.0.0.0" in visitor.alerts()
    visitor.see("dialog", "Copied")
    expected = io.BytesIO()
    segno.make_qr(link, error="l").save(expected, kind="svg", light="white", omitsize=True)
    assert unquote(visitor.find(".qr img").get_attribute("src")).endswith(
        expected.getvalue().decode()
    )


def test_exports_download_and_a_scenario_file_opens(visitor, tmp_path):
    behaviour = {"behavior": "allow", "downloadPath": str(tmp_path)}
    visitor.driver.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)

    def saved(name):
        return wait_until(lambda: list(tmp_path.glob(name)), what=name)[0].read_bytes()

    visitor.open("/sia?tau=0.25&pin=name%3D%253Dcmd")
    for panel, kind in [("paths", "svg"), ("bands", "png"), ("extinction", "csv"), ("map", "csv")]:
        visitor.click(f'[data-panel={panel}] [aria-label^="Download"]')
        visitor.click(f"[data-panel={panel}] [data-format={kind}]")
    picture = saved("hivdash-sia-published-tau=0.25-paths=1024-seed=1-paths.svg").decode()
    title = all_models()["sia"].title
    said = [
        "Sample paths",
        title,
        "Transmission per partner 0.25",
        "1,024 paths; seed 1",
        "One path",
    ]
    assert [words for words in said if words not in picture] == []
    assert saved("*bands.png").startswith(base64.b64decode("iVBORw=="))
    assert saved("*extinction.csv").startswith(b"time,below,below_low")
    assert b'"\'=cmd",0.5,0.15' in saved("*map.csv")

    visitor.press("Export")
    visitor.press("Copy as Python")
    assert "tau=0.25" in visitor.find("dialog textarea").get_attribute("value")
    visitor.press("Workbook (XLSX)")
    visitor.press("Save scenario")
    assert saved("*run.xlsx").startswith(b"PK") and b'"tau": 0.25' in saved("*scenario.json")
    (tmp_path / "bad.json").write_text('{"version": 7}')
    visitor.find("dialog input").send_keys(str(tmp_path / "bad.json"))
    visitor.see("dialog [role=alert]", "version is 7")
    hivdash.scenario("fbm", hurst=0.6).save(tmp_path / "other.json")
    visitor.find("dialog input").send_keys(str(tmp_path / "other.json"))
    wait_until(lambda: "/fbm?" in visitor.driver.current_url)
    assert visitor.settle().box("hurst").get_attribute("value") == "0.6"


def test_embed_and_projector_modes(visitor):
    assert not visitor.open("/levy?embed=1").find("header").is_displayed()
    look = """const {data, layout} = document.querySelector('.plot');
        return [data[1].line.width, layout.font.size]"""
    before = visitor.open("/levy").run(look)
    after = visitor.click("[data-action=present]").run(look)
    assert all(large > 1.3 * small for large, small in zip(after, before, strict=True))
    shown = [c.get_attribute("data-key") for c in visitor.all(".control") if c.is_displayed()]
    assert shown == list(all_models()["levy"].main_keys) and visitor.sees(".verdict-numbers")
    visitor.click("[data-panel=map] [data-action=enlarge]")
    assert [p.get_attribute("data-panel") for p in visitor.all(".panel") if p.is_displayed()] == [
        "map"
    ]
    wait_until(
        lambda: visitor.run(
            "return document.querySelector('[data-panel=map] .plot').layout.width > 1000"
        )
    )


def test_play_sweeps_the_noise_until_the_verdict_flips(visitor):
    # The page itself presses Stop, since a command from here may arrive seconds late.
    visitor.open("/levy").run("""
        const title = document.querySelector('.verdict-title[role=status]');
        window.seen = [];
        new MutationObserver(() => {
            const button = document.querySelector('[data-action=play]');
            const lines = document.querySelector('[data-panel=map] .plot').data.map(t => t.name);
            seen.push([title.textContent, button.textContent, lines.includes('Growth = 0')]);
            if (seen.length === 2) button.click();
        }).observe(title, {childList: true});""")
    visitor.press("Play")
    wait_until(lambda: visitor.run("return seen.length >= 2"), 60, "the verdict to flip")
    before, after = visitor.run("return seen")
    assert before[:2] == ["Persistence.", "Stop"]
    assert after == ["Noise-induced extinction.", "Stop", True]
    assert 0.17 < noise(visitor.settle()) < 0.25
    assert visitor.text("[data-action=play]") == "Play"


def test_the_theme_follows_the_system_and_the_switch(visitor):
    paper = "return document.querySelector('.plot').layout.paper_bgcolor"
    visitor.prefer("dark")
    assert visitor.open("/sia").run(paper) == "#1a212b"
    assert visitor.click("[data-action=theme]").run(paper) == "#ffffff"
    assert visitor.open("/chain").run(paper) == "#ffffff"


@pytest.mark.parametrize("path", ["/", "/levy", "/pwid"])
def test_on_a_phone_a_slider_and_a_plot_are_seen_together(visitor, path):
    visitor.resize(390, 844)
    visitor.open(path)
    assert visitor.sees("[data-key=noise_scale] [role=slider]") and visitor.sees(".plot")
    assert visitor.run("return document.documentElement.scrollWidth <= innerWidth")


def test_a_lessons_slider_is_live_and_its_link_keeps_the_value(visitor):
    visitor.open("/lessons/dies-out/2").type("noise_scale", 1).see(
        VERDICT, "Noise-induced extinction"
    )
    visitor.driver.refresh()
    assert noise(visitor.settle()) == 1
    visitor.open("/lessons/dies-out/3").click("[data-panel=map] .nsewdrag")
    assert (
        "transmission_scale=" not in visitor.driver.current_url
        and "noise_scale=0.7" in visitor.driver.current_url
    )
    assert "There is nothing at" in visitor.open("/lessons/dies-out/9").alerts()
    assert [" 404 " in each for each in visitor.console_errors()] == [True]


def test_a_lesson_keeps_its_scenario_and_its_mode_from_step_to_step(visitor):
    assert noise(visitor.open("/lessons/dies-out/2?fbclid=abc")) == 0
    visitor.click("[data-action=present]").click(".onward .primary")
    assert noise(visitor) == 0.05 and visitor.all(":root.present")
    visitor.click(".onward .primary").click("main .primary")
    assert "mean-and-median/1" in visitor.driver.current_url and visitor.all(":root.present")


def test_skipping_to_the_content_keeps_the_sliders(visitor):
    visitor.open("/levy").type("noise_scale", 0.3).run("document.querySelector('.skip').click()")
    assert noise(visitor.settle()) == 0.3
    visitor.type("noise_scale", 0.6).driver.back()
    wait_until(lambda: noise(visitor) == 0.3)


def test_tabs_show_the_last_good_scenario_while_a_box_is_wrong(visitor):
    visitor.open("/levy?tab=stages").type("mu", "-1")
    visitor.click("[data-tab=noise-scan]").see("#tab", "0.2621")
    assert "Natural death is -1" in visitor.alerts()


def test_a_busy_server_gives_fewer_paths_says_so_and_the_rest_follow(visitor, app, monkeypatch):
    def paths_drawn():
        return visitor.run("return document.querySelector('.plot').layout.meta.paths")

    with served(app) as visitor.url, monkeypatch.context() as busy:
        visitor.open("/sia?preset=noise-induced")
        busy.setattr(admission._Queue, "is_hopeless", lambda *_: True)
        visitor.hold("noise_scale", 0.123)
        visitor.release()
        assert visitor.text(".fewer").splitlines() == ["128 of 1,024 paths"] * 3
        assert paths_drawn() == 128 and not visitor.alerts() and not visitor.text(".connection")
        visitor.run(
            "HTMLAnchorElement.prototype.click = function () { window.saved = this.download }"
        )
        visitor.run("document.querySelector('[data-panel=bands] [data-format=svg]').click()")
        assert "paths=1024" in wait_until(lambda: visitor.run("return window.saved"))
        busy.undo()
        wait_until(lambda: paths_drawn() == 1024)
        assert not visitor.text(".fewer").strip()
        visitor.driver.get("about:blank")


def test_an_exported_slide_works_from_a_disk_with_no_network(visitor, tmp_path):
    saving = {"behavior": "allow", "downloadPath": str(tmp_path)}
    visitor.driver.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
    live = visitor.open("/sia?preset=noise-induced&paths=128&noise_scale=0").traces("bands")
    visitor.type("noise_scale", 1).press("Export")
    visitor.replace(visitor.find("#slide-high"), "1,0")
    visitor.replace(visitor.find("#slide-frames"), 3)
    visitor.press("Save slide")
    (file,) = wait_until(lambda: list(tmp_path.glob("*-slide.html")), 60, "the slide")
    visitor.driver.get(file.as_uri())
    visitor.settle().see(VERDICT, "Noise-induced extinction")
    visitor.hold("noise_scale", 0)
    visitor.release().see(VERDICT, "Persistence")
    wait_until(lambda: visitor.traces("bands") == live)
    assert visitor.traces("map")["Here"] and len(visitor.all(".plot .main-svg")) >= 4
    assert visitor.run("return performance.getEntriesByType('resource')") == []
    visitor.driver.refresh()
    visitor.settle().see(VERDICT, "Noise-induced extinction")
    visitor.find("body").send_keys(Keys.PAGE_UP, Keys.ARROW_LEFT, Keys.PAGE_UP)
    wait_until(lambda: visitor.traces("bands") == live)
