# SPDX-License-Identifier: GPL-2.0-or-later
"""The page in headless Chromium, with a scripted daemon behind it."""

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from dashboard import Page, smaf_web
from lab import wait_until
from scripted_smafd import ScriptedSmafd, diamond, link, mode, node, node_id


@pytest.fixture(scope="module")
def browser():
    with Page() as page:
        yield page


@pytest.fixture
def daemon(tmp_path):
    with ScriptedSmafd(tmp_path / "sock", diamond()) as scripted:
        yield scripted


@pytest.fixture
def page(browser, daemon):
    with smaf_web(daemon.path) as web:
        browser.show(web.url)
        wait_until(lambda: browser.rows("#hops"), "the first drawing")
        yield browser


def chosen(page):
    return page.each("#from, #to", "e.value")


def places(page):
    return dict(page.each(".node", "[e.dataset.id, [e.__data__.x, e.__data__.y]]"))


def test_page_opens_on_the_farthest_node(page):
    assert page.text("#health") == "1 of 5 nodes out of reach"
    assert page.rows("#hops") == [
        ["s", "12", "1. a", "50%", "67%"], ["", "", "2. b", "50%", "33%"],
        ["b", "12", "1. d", "80%", "33%"], ["a", "12", "1. d", "100%", "67%"]]
    assert [(row[0], row[2]) for row in page.rows("#costs")] == [
        ("Multirate anypath", "2.4 ms"), ("Best single path", "3.0 ms"),
        ("Only 12 Mbit/s", "2.4 ms"), ("Only 6 Mbit/s", "5.3 ms")]
    assert page.rows("#gateways") == [["d", "IPv4", "2.4 ms", "standby"]]
    assert len(page.each("#branches g")) == 4
    assert page.complaints() == []


def test_rate_filters_the_links(page):
    def drawn():
        return "".join(page.each("#links path", "e.getAttribute('d') || ''")).count("M")

    assert drawn() == 9
    Select(page.find_element(By.ID, "rate")).select_by_visible_text("6 Mbit/s")
    wait_until(lambda: drawn() == 2)


def test_keyboard_alone_chooses_a_node(page):
    spots = places(page)
    other = max(spots, key=lambda spot: abs(spots[spot][0] - spots[node_id(1)][0]))
    arrow = Keys.RIGHT if spots[other][0] > spots[node_id(1)][0] else Keys.LEFT
    page.find_element(By.ID, "fit").send_keys(Keys.TAB)
    ActionChains(page).send_keys(arrow).key_down(Keys.SHIFT).send_keys(Keys.ENTER).perform()
    ActionChains(page).reset_actions()
    focused = page.switch_to.active_element.get_attribute("data-id")
    assert focused != node_id(1)
    wait_until(lambda: chosen(page)[0] == focused)


def test_update_keeps_layout_choice_and_focus(page, daemon):
    page.find_element(By.CSS_SELECTOR, "#routes button").click()
    before = places(page)
    status, topology = daemon.answers["status"], daemon.answers["topology"]
    status["warnings"].append({"kind": "wrong_rate", "text": "the driver ignores rates"})
    daemon.answers["neighbors"]["neighbors"].append({
        "id": node_id(2), "name": "a", "interface": "wlan0", "remote_interface": 0,
        "out": [mode(6, delivery=0.6), mode(12, delivery=0.5)], "in": [mode(12, delivery=0.25)],
        "age_s": 1, "unheard_s": 0, "silent": True, "wrong_rate": False})
    topology["links"].append(link(6, 4, {12: 1}))
    topology["nodes"].append(node(6, "new"))

    wait_until(lambda: len(places(page)) == 6 and page.rows("#neighbors")[1:])
    assert before.items() <= places(page).items()
    assert chosen(page) == [node_id(1), node_id(2)]
    assert page.switch_to.active_element.text == "a"
    assert page.text("#warnings") == "the driver ignores rates"
    assert page.rows("#neighbors") == [["a", "out", "60", "50"], ["silent", "in", "", "25"]]
    assert page.complaints() == []


def test_page_says_when_the_daemon_is_away_and_recovers(page, daemon):
    aside = daemon.path.rename(daemon.path.with_name("aside"))
    wait_until(lambda: "smafd is not answering" in page.text("#away"))
    assert page.text("#health") == "No live data"
    aside.rename(daemon.path)
    wait_until(lambda: page.each("#away", "e.hidden") == [True])


def test_phone_in_the_dark_needs_no_sideways_scrolling(page, daemon):
    daemon.answers["status"]["name"] = daemon.answers["topology"]["nodes"][1]["name"] = "W" * 63
    page.show(page.current_url, width=360, height=740, scheme="dark")
    wait_until(lambda: "WWW" in page.text("#hops") and "WWW" in page.text("h1"))
    assert page.each("html", "e.scrollWidth - e.clientWidth") == [0]
    assert page.each("body", "getComputedStyle(e).backgroundColor") == ["rgb(15, 20, 26)"]


def test_missing_drawing_library_is_named(browser, daemon, tmp_path):
    with smaf_web(daemon.path, "--d3", tmp_path / "none") as web:
        browser.show(web.url)
        wait_until(lambda: "node-d3" in browser.text("#away"))
