"""A mock of the Hugging Face Hub on loopback: as much of its protocol as one model needs."""

import base64
import hashlib
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

TOKEN = "hf_of_the_mock"


class Hub(ThreadingHTTPServer):
    """Attributes:
    repositories: for each name, its commits in order, each as files by path.
    created: what each was created with.
    requests: the method and path of each.
    failures: for a part of a path, the status and the error code that its requests get.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.repositories, self.created, self.requests = {}, {}, []
        self.failures = {}
        self.address = f"http://127.0.0.1:{self.server_port}"

    def commit(self, repository, revision):
        """A commit's name and files; a `KeyError` if there is none."""
        commits = {f"{n:040x}": files for n, files in enumerate(self.repositories[repository], 1)}
        name = max(commits) if revision == "main" else revision
        return name, commits[name]


@contextmanager
def mock_hub():
    with Hub() as hub:
        threading.Thread(target=hub.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield hub
        finally:
            hub.shutdown()


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        path = unquote(urlsplit(self.path).path)
        self.server.requests.append((self.command, path))
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        for part, (status, code) in self.server.failures.items():
            if part in path:
                return self.send(status, {"error": "Refused"}, {"X-Error-Code": code})
        try:
            if self.command == "POST" and self.headers["Authorization"] != f"Bearer {TOKEN}":
                self.send(401, {"error": "Invalid credentials"})
            else:
                self.send(*self.route(path.split("/")[1:], body))
        except KeyError:
            self.send(404, {"error": "Repository not found"}, {"X-Error-Code": "RepoNotFound"})

    do_GET = do_HEAD = do_POST = answer

    def route(self, parts, body):
        hub = self.server
        match parts:
            case ["api", "validate-yaml"]:
                return 200, {}
            case ["api", "repos", "create"]:
                asked = json.loads(body)
                name = f"{asked['organization']}/{asked['name']}"
                is_new = hub.created.setdefault(name, asked) is asked
                hub.repositories.setdefault(name, [{}])
                return 200 if is_new else 409, {"url": f"{hub.address}/{name}"}
            case ["api", "models", owner, name, action, revision]:
                return 200, self.act(f"{owner}/{name}", action, revision, body)
            case [owner, name, "resolve", revision, *path]:
                commit, files = hub.commit(f"{owner}/{name}", revision)
                content = files["/".join(path)]
                return 200, content, {"X-Repo-Commit": commit, "ETag": _digest(content)}
        raise KeyError(parts)

    def act(self, repository, action, revision, body):
        commit, files = self.server.commit(repository, revision)
        if action == "revision":
            return {"id": repository, "sha": commit, "siblings": [{"rfilename": p} for p in files]}
        if action == "tree":
            return [
                {"type": "file", "path": path, "size": len(content), "oid": _digest(content)}
                for path, content in files.items()
            ]
        if action == "preupload":
            mode = {"uploadMode": "regular", "shouldIgnore": False}
            return {"files": [file | mode for file in json.loads(body)["files"]]}
        self.server.repositories[repository].append(files := dict(files))
        for line in map(json.loads, body.splitlines()):
            if line["key"] == "file":
                files[line["value"]["path"]] = base64.b64decode(line["value"]["content"])
            elif line["key"] == "deletedFile":
                del files[line["value"]["path"]]
        commit, _ = self.server.commit(repository, "main")
        return {
            "commitOid": commit,
            "commitUrl": f"{self.server.address}/{repository}/commit/{commit}",
        }

    def send(self, status, content, headers=None):
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(content)} | (headers or {})).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    def log_message(self, *_):
        pass


def _digest(content):
    return hashlib.sha1(content).hexdigest()
