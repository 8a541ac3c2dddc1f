"""What every rule's script does around its work."""

import gc
import json
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from boldflow.core.arrays import one_thread
from boldflow.core.errors import InputError, InputWarning
from boldflow.pipeline.receipts import write_receipt


@contextmanager
def job(snakemake: Any, *, receipt: bool = True) -> Iterator[dict[str, Any]]:
    """Yield the job's settings, send its output to its log, and keep a receipt of its files.

    A fault of the user's or the disk's ends it in one line.
    """
    gc.freeze()  # what was imported need not be searched for garbage, now or at exit
    start = time.perf_counter()
    warnings.simplefilter("ignore", InputWarning)  # the check has shown them
    try:
        with _logged(snakemake.log[0]), one_thread():
            settings = {name: value for param in snakemake.params for name, value in json.loads(param).items()}
            results = Path(settings.pop("results"))
            # These only tell Snakemake when to run the job again.
            yield {name: value for name, value in settings.items() if name not in ("code", "contents")}
            if receipt:
                write_receipt(results, snakemake.input, snakemake.output, snakemake.log[0])
            print(f"finished in {time.perf_counter() - start:.3f} s")
    except (InputError, OSError, MemoryError) as error:
        cause = "out of memory" if isinstance(error, MemoryError) else error
        sys.exit(f"boldflow: error: {cause}")


@contextmanager
def _logged(path: str) -> Iterator[None]:
    saved = {number: os.dup(number) for number in (1, 2)}
    with open(path, "w", encoding="utf-8") as log:
        for number in saved:
            os.dup2(log.fileno(), number)
        try:
            yield
        except Exception as error:
            print(f"{type(error).__name__}: {error}", file=log)
            raise
        finally:
            try:
                sys.stdout.flush()
            finally:
                for number, copy in saved.items():
                    os.dup2(copy, number)
                    os.close(copy)
