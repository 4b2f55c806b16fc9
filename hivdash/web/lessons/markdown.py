"""A lesson's Markdown as components. Unlike `dcc.Markdown`, this sets subscripts without HTML."""

from dash import html
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from hivdash.web.ui.components import Component, rich

_PARSER = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])


def render(text: str, base_path: str) -> Component:
    """HTML stays text. Links that start with a slash lead within the dashboard."""

    def address(node: SyntaxTreeNode, attribute: str) -> str:
        given = str(node.attrs[attribute])
        within = given.startswith("/") and not given.startswith("//")
        return base_path + given[1:] if within else given

    def inside(node: SyntaxTreeNode) -> list[Component]:
        return [part for child in node.children for part in convert(child)]

    def convert(node: SyntaxTreeNode) -> list[Component]:
        match node.type:
            case "text":
                return rich(node.content)
            case "softbreak":
                return [" "]
            case "code_inline":
                return [html.Code(node.content)]
            case "fence" | "code_block":
                return [html.Pre(node.content)]
            case "link":
                return [html.A(inside(node), href=address(node, "href"))]
            case "image":
                return [html.Img(src=address(node, "src"), alt=node.content)]
            case "ordered_list":
                return [html.Ol(inside(node), start=str(node.attrs.get("start", 1)))]
        if node.hidden or not node.tag:
            return inside(node)
        return [getattr(html, node.tag.capitalize())(inside(node) or None)]

    return html.Div(inside(SyntaxTreeNode(_PARSER.parse(text))), className="text")
