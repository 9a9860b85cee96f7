import os
import shutil
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from pyspark.sql import functions as F

import sqlgraph as sg
from tests.support import academics, chain, graph, table
from tests.waiting import SECONDS_FOR_A_HANG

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


@pytest.mark.parametrize("in_a_cell", [False, True])
def test_in_a_browser_with_no_network(browser, tmp_path, in_a_cell):
    people = table("id int, name string", [(1, HOSTILE), (2, "bob")]).toDF("id", "<b>name</b>")
    picture = sg.draw(
        sg.Graph(people, graph([(1, 2), (2, 3), (3, 3)]).edges, dangling="keep"),
        "<b>name</b>",
        "pagerank",
        "<b>name</b>",
    )
    path, requests, errors = tmp_path / "picture.html", [], []
    if in_a_cell:
        path.write_text(f'<body style="margin: 0">{picture._repr_html_()}', encoding="utf-8")
    else:
        picture.save(path)
    page = browser.new_context(offline=True).new_page()
    page.set_default_timeout(SECONDS_FOR_A_HANG * 1000)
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
    frame.get_by_label("Search").fill("ONERROR")
    assert frame.locator("output").text_content() == "1 found"
    assert frame.evaluate("Bokeh.documents[0].get_model_by_name('found').data.text") == [HOSTILE]
    assert HOSTILE in frame.locator("aside").text_content()
    assert ([url for url in requests if not url.startswith(("file:", "data:"))], errors) == ([], [])
    assert frame.locator("img[src=x]").count() == 0


@pytest.mark.sample
def test_a_large_graph_is_sampled_around_its_hubs():
    stars = graph([(hub, 10 * leaf + hub) for hub in (0, 1) for leaf in range(1, 200)])
    picture = sg.draw(stars, color="degree", max_vertices=12)
    assert picture.caption == "A sample around the hubs: 12 of 400 vertices, 10 of 398 edges"
    assert picture.caption in picture.html


def shown_graph(picture):
    scene = picture._scene
    ids = list(map(int, scene.properties["id"]))
    shown = nx.empty_graph(ids)
    shown.add_edges_from((ids[a], ids[b]) for a, b in scene.ends)
    return shown, dict(zip(ids, scene.places, strict=True))


def test_a_sample_keeps_the_largest_and_stays_connected():
    grid = graph(list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 15)).edges))
    corners = grid.map_vertices(worth="if(id IN (0, 14, 224), 9, 1)")
    shown, _ = shown_graph(sg.draw(corners, size="worth", max_vertices=50))
    assert (len(shown), nx.is_connected(shown), {0, 14, 224} <= set(shown)) == (50, True, True)


def test_a_sample_of_small_components_has_whole_ones():
    shown, _ = shown_graph(sg.draw(graph([(id, id + 1) for id in range(90) if id % 3 < 2]), max_vertices=30))
    assert [len(part) for part in nx.connected_components(shown)] == [3] * 10


def test_a_neighbourhood():
    assert sorted(shown_graph(sg.draw(graph(chain(9)), around=4))[0]) == [2, 3, 4, 5, 6]


def test_communities_stand_apart():
    planted = nx.planted_partition_graph(3, 20, 0.5, 0.03, seed=1)
    _, places = shown_graph(sg.draw(graph(list(planted.edges))))
    middles = [np.mean([places[id] for id in range(first, first + 20)], axis=0) for first in (0, 20, 40)]
    assert [np.linalg.norm(middles - places[id], axis=1).argmin() for id in range(60)] == sorted(
        [0, 1, 2] * 20
    )


def test_layers_and_given_places():
    g = graph([(0, 1), (0, 2), (2, 3), (2, 4), (0, 4)])
    _, places = shown_graph(sg.draw(g, layout="layers"))
    (x, y) = np.array([places[id] for id in range(5)]).T
    assert y[0] > y[1] == y[2] > y[3] == y[4]
    assert x[3] < x[2] < x[4]
    _, places = shown_graph(sg.draw(g.map_vertices(a="id * 2", b="7"), x="a", y="b"))
    assert list(places[3]) == [6, 7]


def test_images_keep_text_as_text(tmp_path):
    g = graph([(1, 2, 1.0), (1, 2, 2.0), (2, 3, 9.0)]).map_edges(note=F.lit(HOSTILE))
    picture = sg.draw(g, edge_width="weight", edge_color="weight", edge_label="note", size="degree")
    assert picture._scene.widths[0] != picture._scene.widths[1]
    picture.save(tmp_path / "g.svg"), picture.save(tmp_path / "g.png")
    texts = {element.text for element in ElementTree.parse(tmp_path / "g.svg").iterfind(".//{*}text")}
    assert {HOSTILE, "1", "2", "3", "9", "degree:"} <= texts
    assert (tmp_path / "g.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("layout", ["forces", "layers"])
def test_an_empty_graph(layout, tmp_path):
    picture = sg.draw(graph([]), "component", "pagerank", "id", layout=layout)
    picture.save(tmp_path / "g.png")
    assert picture.caption == "0 vertices and 0 edges"


@pytest.mark.parametrize(
    ("arguments", "message"), [({"color": "jb"}, "Did you mean 'job'"), ({"size": "job"}, "numbers")]
)
def test_bad_columns(arguments, message):
    with pytest.raises(sg.SqlGraphError, match=message):
        sg.draw(academics(), **arguments)
