"""Only the user's own browser gets in, and only from dcsim's own pages."""

import secrets

from flask import Flask, Response, abort, g, request

_POLICY = (
    "default-src 'none'; script-src 'self' 'nonce-{}'; style-src 'self' 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)


def guard(app: Flask, port: int, token: str) -> None:
    # Another name for this address would be somebody's own, pointed here by their DNS.
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
    cookie = f"dcsim-{port}"

    def is_token(text: str | None) -> bool:
        return secrets.compare_digest((text or "").encode(errors="replace"), token.encode())

    @app.before_request
    def admit() -> None:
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
        if not (g.brings_token or is_token(request.cookies.get(cookie)) or is_token(bearer)):
            abort(403, "Open the whole address that `dcsim serve` printed, with its token.")

    @app.after_request
    def seal(response: Response) -> Response:
        if g.get("brings_token") and response.status_code != 403:
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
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
