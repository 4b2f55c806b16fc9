import re

import pytest

import hivdash
from hivdash.models import all_models
from hivdash.web.pages import audit
from hivdash.web.server import kept_audit
from tests.support.figures import contents

PAGES = ["/", *(f"/{name}" for name in all_models()), "/fit", "/audit", "/lessons", "/glossary"]
PAGES += ["/lessons/bounds/2", "/lessons/shocks"]


def head(client, path):
    text = client.get(path).text
    title = re.search("<title>(.*)</title>", text)[1]
    assert f'property="og:title" content="{title}"' in text
    return title, re.search('name="description" content="(.+)"', text)[1]


def test_each_page_has_its_own_title_and_description_in_the_html(client):
    titles, descriptions = zip(*(head(client, path) for path in PAGES), strict=True)
    assert len(set(titles)) == len(set(descriptions)) == len(PAGES)
    assert head(client, "/sia/?tau=0.1")[0] == f"{all_models()['sia'].title} · hivdash"


@pytest.mark.parametrize(
    "path", ["/nowhere", "/404", "/levy/more", "/lessons/none", "/lessons/bounds/9", "/api/x/y/z/w"]
)
def test_an_unknown_address_gets_a_404(client, path):
    assert client.get(path).status_code == 404


def test_a_kept_audit_is_on_its_page_at_once_in_labelled_rows(serving, tmp_path, monkeypatch):
    monkeypatch.setattr(kept_audit, "kernel_folder", lambda: tmp_path)
    claim = hivdash.Finding("sia", "Claim", "(1)", [1, 2], [1, 2.5], False, "", "/", ("A", "B"))
    ours = hivdash.Finding("sia", "Ours", "", "no claim", 3, False, "", "/", ("C",), is_ours=True)
    monkeypatch.setattr(kept_audit, "audit", lambda: [claim, ours])
    assert "Recomputing" in contents(audit.layout(None))[0]
    kept_audit.recall_or_compute()
    text = contents(audit.layout(None))[0]
    assert "QuantityPublishedRecomputedA11B22.5Our own findings" in text
    assert "OursQuantityRecomputedC3" in text and "The paper: no claim" not in text

    next(tmp_path.iterdir()).write_text('[{"model": "si')
    assert "Recomputing" in contents(audit.layout(None))[0]
    assert len(kept_audit.recall_or_compute()) == len(kept_audit.recall()) == 2
