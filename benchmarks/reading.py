"""Print the seconds and the bytes that loading one instance takes, beyond start-up: reading.py INSTANCE"""

import json
import resource
import sys
import time
from importlib import import_module


def _peak() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main(path: str) -> None:
    # Imports cost the same for every size, and would flatter the growth.
    for module in ("instances.instance_file", "models.mps"):
        import_module(f"molprep.formats.{module}")
    from molprep import load

    before, start = _peak(), time.perf_counter()
    load(path)
    print(json.dumps([time.perf_counter() - start, _peak() - before]))


if __name__ == "__main__":
    main(sys.argv[1])
