from html.parser import HTMLParser
from xml.etree import ElementTree

from phimos.report.figures import figure_bytes, literal, new_figure
from phimos.report.junit import render_junit
from phimos.report.page import Banner, Chapter, Listing, PageTable, Picture, render_page

MARKUP = '"><script>a & b</script>'


def test_a_page_is_self_contained_and_keeps_text_as_text():
    figure, axes = new_figure(size_in=(2, 2))
    axes[0, 0].set_title(literal(r"$\no{such$"))
    pictures = [Picture(figure_bytes(figure, kind), MARKUP) for kind in ("png", "svg")]
    table = PageTable([MARKUP], [[1], [MARKUP]], MARKUP, failed=[1])
    blocks = [MARKUP, table, Listing(MARKUP), Banner(MARKUP, False), *pictures]
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(render_page(MARKUP, [Chapter(MARKUP, blocks)] * 4))
    assert "script" not in dict(tags)
    sources = {attributes["src"].partition(";")[0] for tag, attributes in tags if tag == "img"}
    assert sources == {"data:image/png", "data:image/svg+xml"}
    assert [attributes for tag, attributes in tags if tag == "tr"][1:3] == [{}, {"class": "failed"}]


def test_junit_counts_failures_and_stays_well_formed():
    root = ElementTree.fromstring(render_junit("s", [("a", True, ""), (MARKUP, False, "x\x1b")]))
    suite = root.find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert [case.get("name") for case in suite if case.find("failure") is not None] == [MARKUP]
