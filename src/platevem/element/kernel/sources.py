"""The kernel's C files, and the name of the library that they make. `setup.py` runs this too."""

import hashlib
from pathlib import Path

FILES = sorted(Path(__file__).parent.glob("*.[ch]"))

# Named after its sources, a library that was built from other ones is never found.
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in FILES)).hexdigest()
LIBRARY = f"_platevem_kernel_{_DIGEST[:12]}"
