"""Opens a page in Chromium, with no window and no network."""

import os
import subprocess


def open_in_chromium(page, folder, *options):
    """What Chromium prints. Its profile goes in `folder`."""
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags = ["--headless", "--no-sandbox", f"--user-data-dir={folder / 'profile'}", *offline]
    # The sanitizers' runtime hangs Chromium.
    environment = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    return subprocess.run(
        ["chromium", *flags, *options, page.as_uri()],
        env=environment,
        check=True,
        capture_output=True,
        timeout=120,
    ).stdout.decode()
