"""A proxy on loopback, for TLS, passwords and the faults that a real server will not show."""

import json
import ssl
import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def _relay(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if (answer := self.server.answer(self)) is None:
            return
        status, body = answer
        with suppress(OSError):
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    do_GET = do_POST = do_PUT = _relay

    def forward(self):
        with closing(HTTPConnection(self.server.upstream)) as connection:
            headers = {"Content-Type": "application/json"}
            connection.request(self.command, self.path, self.body or None, headers)
            response = connection.getresponse()
            return response.status, response.read()

    def starts_moves(self):
        return self.path.startswith("/_cluster/reroute") and "dry_run=true" not in self.path

    def log_message(self, *_):
        pass


@contextmanager
def proxy(url, answer, authority=None, host="127.0.0.1"):
    """Yields its URL. `answer(request)` gives a status and a body, or `None` to hang up."""
    with ThreadingHTTPServer((host, 0), _Handler) as server:
        server.upstream, server.answer = url.removeprefix("http://"), answer
        if authority is not None:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            authority.issue_cert("127.0.0.1").configure_cert(context)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        try:
            yield f"http{'s' if authority else ''}://{host}:{server.server_port}"
        finally:
            server.shutdown()


def with_disks(total, **free):
    """An `answer` by which the nodes have disks of that size, with a watermark and so much free."""

    def answer(request):
        status, body = request.forward()
        said = json.loads(body)
        if "/stats/fs" in request.path:
            for node in said["nodes"].values():
                left = int(free.get(node["name"], 0))
                node["fs"]["total"] = {"total_in_bytes": int(total), "available_in_bytes": left}
                node["fs"]["data"] = [{"mount": node["name"]}]
        elif "include_defaults" in request.path:
            said["defaults"]["cluster.routing.allocation.disk.threshold_enabled"] = "true"
        return status, json.dumps(said).encode()

    return answer
