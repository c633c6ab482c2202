"""A browser shares a host's cookies among its ports: RFC 6265, section 8.5."""

import http.client
import threading
from contextlib import closing
from http.cookiejar import CookieJar
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest

from tests.browser import chromium
from tests.web.served import serving


@pytest.fixture
def neighbor():
    """Another server on this computer, and the headers of each request that it got."""
    heard = []

    class Listener(BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(self.headers)
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}", heard
        server.shutdown()


def fetch(server, path, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)) as line:
        line.request("GET", path, headers={"Accept": "text/html", **headers})
        answer = line.getresponse()
        return answer.status, f"{answer.headers}{answer.read().decode()}"


def test_another_local_server_gets_nothing_that_lets_it_in(neighbor):
    address, heard = neighbor
    with chromium() as browser, serving() as server:
        page = browser.new_page()
        page.goto(server.address)
        page.get_by_role("link", name="Runs").click()
        page.get_by_role("heading", name="Runs").wait_for()
        rooted = urlsplit(page.url).path
        [cookie] = page.context.cookies()
        with page.expect_navigation():
            page.evaluate("(address) => { location.href = address }", address)
        for path in ("/runs", "/~", f"/~{'0' * 32}/runs"):
            page.goto(address + path)
        assert len(heard) >= 4
        for headers in heard:
            assert not headers["Cookie"] and server.home not in headers.get("Referer", "")
        assert page.evaluate("[document.cookie, localStorage.length]") == ["", 0]

        # Nor is the cookie of use without its path, or the path without the cookie.
        stolen = f"{cookie['name']}={cookie['value']}"
        assert fetch(server, rooted, Cookie=stolen)[0] == 200
        assert fetch(server, rooted)[0] == 403
        for path in ("/runs", "//runs", "/?token=x", f"/~{'0' * 32}/runs"):
            status, text = fetch(server, path, Cookie=stolen)
            assert status == 403 and cookie["path"] not in text and server.token not in text

        # A link from there is not let in by way of the page for bookmarks.
        with page.expect_navigation():
            page.evaluate("(address) => { location.href = address }", f"{server.home}/runs")
        assert "no requests from other sites" in page.inner_text("body")


def test_a_bookmark_works_once_the_browser_has_opened_the_printed_address():
    def follow(bookmark, until):
        tab = context.new_page()
        tab.goto(bookmark, wait_until="commit")
        tab.get_by_text(until).first.wait_for()
        return tab

    with chromium() as browser:
        context = browser.new_context()
        with serving() as server:
            plain = f"{server.home}/runs?model=utrecht#main"
            follow(plain, "Open the whole address")
            context.new_page().goto(server.address)
            rooted = follow(plain, "There are none yet").url
            assert rooted.endswith("/runs?model=utrecht#main")
        with serving(server.port) as server:
            follow(rooted, "Open the whole address")
            context.new_page().goto(server.address)
            for bookmark in (plain, rooted):
                follow(bookmark, "There are none yet")
            follow(server.home, "take the example")


def test_a_script_that_keeps_its_cookies_needs_the_token_only_once():
    with serving() as server:
        jar = CookieJar()
        script = build_opener(ProxyHandler({}), HTTPCookieProcessor(jar))
        script.open(server.address).close()
        with script.open(f"{server.home}/runs") as answer:
            assert answer.status == 200
        assert [server.token in cookie.value for cookie in jar] == [False]
