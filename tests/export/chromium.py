"""Headless Chromium for the report's tests."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the report's map needs {' or '.join(NAMES)} on PATH")
    with sync_playwright() as playwright:
        # Without a GPU, WebGL runs in software only if asked to.
        yield playwright.chromium.launch(executable_path=path, args=["--enable-unsafe-swiftshader", *OFFLINE])
