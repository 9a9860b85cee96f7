import os
import shutil

import pytest

import sqlgraph as sg
from tests.support import academics, graph, table

pytest.importorskip("bokeh")

HOSTILE = "</script><img src=x onerror=\"top.name='hit'\">$$x$$"
VERTEX_ON_SCREEN = """() => {
  const view = Object.values(Bokeh.index)[0], data = Bokeh.documents[0].get_model_by_name("vertices").data;
  const box = view.el.getBoundingClientRect(), frame = view.frame;
  return [box.x + frame.x_scale.compute(data.x[0]), box.y + frame.y_scale.compute(data.y[0])];
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on the PATH.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


@pytest.mark.classic
@pytest.mark.parametrize("in_a_cell", [False, True])
def test_in_a_browser_with_no_network(browser, tmp_path, in_a_cell):
    people = table("id int, name string", [(1, HOSTILE), (2, "bob")]).toDF("id", "<b>name</b>")
    picture = sg.draw(
        sg.Graph(people, graph([(1, 2), (2, 3), (3, 3)]).edges), "<b>name</b>", "pagerank", "<b>name</b>"
    )
    path, requests, errors = tmp_path / "picture.html", [], []
    if in_a_cell:
        path.write_text(f'<body style="margin: 0">{picture._repr_html_()}', encoding="utf-8")
    else:
        picture.save(path)
    page = browser.new_context(offline=True).new_page()
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(path.as_uri())
    frame = page.frames[-1]
    frame.wait_for_function("() => window.Bokeh?.documents[0]?.is_idle")
    x, y = frame.evaluate(VERTEX_ON_SCREEN)
    page.mouse.move(x, y, steps=3)
    tooltip = frame.locator(".bk-tooltip-content")
    tooltip.wait_for()
    assert HOSTILE in tooltip.text_content()
    assert "<b>name</b>" in tooltip.text_content()
    page.mouse.down()
    page.mouse.move(x + 40, y, steps=10)
    page.mouse.up()
    assert frame.evaluate(VERTEX_ON_SCREEN)[0] > x + 20
    width = "() => { const r = Bokeh.documents[0].roots()[0].x_range; return r.end - r.start }"
    before = frame.evaluate(width)
    page.mouse.wheel(0, -300)
    frame.wait_for_function(f"() => ({width})() < {before} * 0.99")
    assert ([url for url in requests if not url.startswith(("file:", "data:"))], errors) == ([], [])
    assert frame.locator("img[src=x]").count() == 0


@pytest.mark.everywhere
def test_a_large_graph_is_sampled_around_its_hubs():
    stars = graph([(hub, 10 * leaf + hub) for hub in (0, 1) for leaf in range(1, 200)])
    picture = sg.draw(stars, color="degree", max_vertices=12)
    assert picture.caption == "A sample around the hubs: 12 of 400 vertices, 10 of 398 edges"
    assert picture.caption in picture.html


def test_an_empty_graph():
    assert sg.draw(graph([]), "component", "pagerank", "id").caption == "0 vertices and 0 edges"


@pytest.mark.parametrize(
    ("arguments", "message"), [({"color": "jb"}, "Did you mean 'job'"), ({"size": "job"}, "numbers")]
)
def test_bad_columns(arguments, message):
    with pytest.raises(sg.SqlGraphError, match=message):
        sg.draw(academics(), **arguments)
