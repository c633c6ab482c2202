"""Only the user's own browser gets in, and only from dcsim's own pages.

A browser sends a host's cookies to all of its ports (RFC 6265, section 8.5), but only to addresses
under the cookie's path. So the pages lie under a secret root, which no other server can ask for.
A bookmark finds the root in the browser's local storage, which does belong to one port.
"""

import re
import secrets
from collections.abc import Iterable
from typing import Any

from flask import Flask, Request, Response, abort, g, request

_POLICY = (
    "default-src 'none'; script-src 'self' 'nonce-{}'; style-src 'self' 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_ROOT = re.compile(r"/~[0-9a-f]{32}(?=/|$)")
# It is shown to anybody, so it holds no secret. app.js stores the root.
_WAY_IN = """<!doctype html>
<html lang="en"><meta charset="utf-8"><link rel="icon" href="data:,"><title>dcsim</title>
<p>Open the whole address that <code>dcsim serve</code> printed, with its token.</p>
<script nonce="{nonce}">
const [root, {{ pathname, search, hash }}] = [localStorage.getItem("root"), location];
if (root && !pathname.startsWith(root)) {{
  document.querySelector("p").remove();
  location.replace(location.origin + root + pathname.replace(/^\\/~[^/]*/, "") + search + hash);
}}
</script></html>
"""


def _is_same(text: str | None, secret: str) -> bool:
    return secrets.compare_digest((text or "").encode(errors="replace"), secret.encode())


def _is_a_browser(asking: Request) -> bool:
    return "Sec-Fetch-Mode" in asking.headers or asking.user_agent.string.startswith("Mozilla/")


def guard(app: Flask, port: int, token: str) -> None:
    # Another name for this address would be somebody's own, pointed here by their DNS.
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
    cookie, root, session = f"dcsim-{port}", f"/~{secrets.token_hex(16)}", secrets.token_urlsafe(32)
    script_session, answer = secrets.token_urlsafe(32), app.wsgi_app

    def is_token(text: str | None) -> bool:
        return _is_same(text, token)

    def rooted(environment: Any, start: Any) -> Iterable[bytes]:
        """A bookmark may have the root of an earlier start, or none."""
        path = environment.get("PATH_INFO", "")
        asked = found[0] if (found := _ROOT.match(path)) else ""
        environment["PATH_INFO"] = path.removeprefix(asked) or "/"
        if _is_same(asked, root) or is_token(Request(environment, False).args.get("token")):
            environment["SCRIPT_NAME"] = root
        return answer(environment, start)

    app.wsgi_app = rooted  # type: ignore[method-assign, assignment]

    @app.before_request
    def admit() -> Response | None:
        g.nonce, headers = secrets.token_urlsafe(16), request.headers
        if (host := headers.get("Host")) not in hosts:
            abort(403, "dcsim answers only at the address that it printed.")
        g.brings_token = is_token(request.args.get("token"))
        is_opening = g.brings_token and request.method == "GET"
        if headers.get("Origin", f"http://{host}") != f"http://{host}" or (
            headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin") and not is_opening
        ):
            abort(403, "dcsim takes no requests from other sites.")
        bearer = headers.get("Authorization", "").removeprefix("Bearer ")
        cookies = request.cookies.getlist(cookie)
        has_session = request.script_root and any(_is_same(text, session) for text in cookies)
        has_session = has_session or any(_is_same(text, script_session) for text in cookies)
        if g.brings_token or has_session or any(map(is_token, [bearer, *cookies])):
            return None
        if request.method != "GET" or "text/html" not in headers.get("Accept", ""):
            abort(403, "Open the whole address that `dcsim serve` printed, with its token.")
        return Response(_WAY_IN.format(nonce=g.nonce), 403)

    @app.after_request
    def seal(response: Response) -> Response:
        if g.get("brings_token") and response.status_code != 403:
            # A script visits no other site, and its cookie jar has always served the plain paths.
            value, path = (session, root) if _is_a_browser(request) else (script_session, "/")
            response.set_cookie(cookie, value, path=path, httponly=True, samesite="Strict")
        response.headers.setdefault("Cache-Control", "no-store")
        response.headers.update(
            {
                "Content-Security-Policy": _POLICY.format(g.get("nonce")),
                "X-Content-Type-Options": "nosniff",
                "Referrer-Policy": "same-origin",
                "Cross-Origin-Resource-Policy": "same-origin",
            }
        )
        return response
