"""The files that browsers keep for a year."""

import mimetypes
import re

import pytest

from hivdash.web.server import assets


def files_of(client):
    return re.findall(r'(?:src|href)="(/[^"]+)"', client.get("/").text)


def test_a_file_of_another_version_is_missing_and_not_kept(client):
    ours = files_of(client)
    theirs = [
        re.sub(r"\.v\d+_\d+_\d+m", ".v99_0_0m", path.replace(assets.build(), "0123456789ab"))
        for path in ours
    ]
    assert len(theirs) > 8 and not set(ours) & set(theirs)
    renamed = [f"/assets/{assets.build()}/gone.js", "/_dash-component-suites/dash/gone.js"]
    for path in [*theirs, *renamed, "/assets/js/main.js"]:
        answer = client.get(path)
        assert (answer.status_code, answer.headers["Cache-Control"]) == (404, "no-store"), path
        assert answer.mimetype != "text/html"


def test_a_page_of_another_version_gets_no_answer_that_it_could_misread(client):
    answer = client.get("/api/sia/final/new", headers={"X-Hivdash-Build": "0123456789ab"})
    assert (answer.status_code, answer.headers["X-Hivdash-Build"]) == (204, assets.build())
    assert answer.headers["Cache-Control"] == "no-store"


@pytest.mark.parametrize(
    ("suffix", "kind"),
    [(".js", "text/javascript"), (".css", "text/css"), (".svg", "image/svg+xml")],
)
def test_types_do_not_depend_on_the_machines_registry(client, monkeypatch, suffix, kind):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    paths = [path for path in files_of(client) if path.endswith(suffix)]
    assert paths
    for path in paths:
        with client.get(path) as answer:
            assert answer.mimetype == kind, path
