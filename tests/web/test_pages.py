import re

import pytest

from hivdash.models import all_models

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
