"""Print the time that pandas takes to read the file of a job, as an answer."""

import json
import sys
import time

import pandas


def main() -> None:
    path = json.loads(sys.argv[-1])["file"]
    start = time.perf_counter()
    pandas.read_csv(path)
    print(json.dumps({"read_seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main()
