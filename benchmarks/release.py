"""The first release, as a peer to time in the same run. It needs a clone with its history."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASE = "616266a"


@contextmanager
def release_source():
    """Gives its PYTHONPATH. The folder is kept, so that its kernels are compiled only once."""
    folder = ROOT / ".release_cache"
    if not (folder / "src").exists():
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", RELEASE, "src"])
        folder.mkdir(exist_ok=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        print(f"The first comparison with {RELEASE} also compiles its kernels.", file=sys.stderr)
    yield str(folder / "src")
