"""A server on the loopback address that speaks enough Overpass and Nominatim, and can be told to misbehave."""

import json
import re
import threading
import xml.etree.ElementTree as ET
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

_SEARCH = re.compile(r"(node|way|relation)((?:\[[^\]]+\])+)\(([-0-9.,]+)\);")
_FILTER = re.compile(r'\["([^"]+)"(?:([=~])"([^"]+)")?\]')
_QUERY = re.compile(
    rf"\[out:xml\]\[timeout:[0-9]+\]\[maxsize:[0-9]+\];\((?:{_SEARCH.pattern})+\);\(\._;>;\);out body qt;"
)


class Overpass:
    """Answers a union of tag searches in boxes, with a recursion down, from an OSM XML file."""

    def __init__(self, path):
        elements = (each for each in ET.parse(path).getroot() if each.get("id"))
        self.elements = {(each.tag, each.get("id")): each for each in elements}
        self.tags = {
            key: {tag.get("k"): tag.get("v") for tag in each.iter("tag")} for key, each in self.elements.items()
        }

    def answer(self, query):
        assert _QUERY.fullmatch(query)
        found = set()
        for kind, filters, box in _SEARCH.findall(query):
            south, west, north, east = map(float, box.split(","))
            matching = [key for key, tags in self.tags.items() if tags and key[0] == kind]
            for name, operator, value in _FILTER.findall(filters):
                pattern = {"": "", "=": f"^{re.escape(value)}$", "~": value}[operator]
                matching = [
                    key for key in matching if name in self.tags[key] and re.search(pattern, self.tags[key][name])
                ]
            for parts in map(self._with_parts, matching):
                nodes = (self.elements[part] for part in parts if part[0] == "node")
                if any(south <= float(n.get("lat")) <= north and west <= float(n.get("lon")) <= east for n in nodes):
                    found |= parts
        root = ET.Element("osm", version="0.6", generator="Overpass API")
        ET.SubElement(root, "note").text = "The data is from www.openstreetmap.org."
        ET.SubElement(root, "meta", osm_base="2024-03-01T00:00:00Z")
        root.extend(element for key, element in self.elements.items() if key in found)
        return ET.tostring(root, encoding="utf-8", xml_declaration=True)

    def _with_parts(self, key):
        element = self.elements[key]
        parts = [("node", nd.get("ref")) for nd in element.iter("nd")]
        parts += [
            (each.get("type"), each.get("ref")) for each in element.iter("member") if each.get("type") != "relation"
        ]
        return {key}.union(*(self._with_parts(part) for part in parts if part in self.elements))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._serve(parse_qs(urlsplit(self.path).query), lambda fields: json.dumps(self.server.places).encode())

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self._serve(parse_qs(body), lambda fields: self.server.overpass.answer(fields["data"][0]))

    def _serve(self, fields, answer):
        self.server.asked.append((urlsplit(self.path).path, fields))
        behave = self.server.script.pop(0) if self.server.script else _Handler.send
        with suppress(ConnectionError):
            behave(self, answer(fields))

    def send(self, body, status=200, headers=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(overpass):
    """Yield a server. Each function in its `script` answers one request, given the handler and the right reply."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.overpass, server.places, server.script, server.asked = overpass, [], [], []
        server.closing, server.url = threading.Event(), f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
