"""Run the notebooks and save them with their outputs, less anything that names this machine's folders."""

import re
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

if __name__ == "__main__":
    for path in [Path(name) for name in sys.argv[1:]] or sorted(Path(__file__).parent.glob("*.ipynb")):
        notebook = nbformat.read(path, 4)
        with tempfile.TemporaryDirectory() as folder:
            options = {"record_timing": False, "coalesce_streams": True, "resources": {"metadata": {"path": folder}}}
            NotebookClient(notebook, timeout=900, **options).execute()
        for cell in notebook.cells:
            for output in cell.get("outputs", []):
                if output.output_type == "stream":
                    # A warning starts with the file that raised it, and ends with the line of source.
                    output.text = re.sub(r"(?m)^\S+\.py:\d+: (.*\n)(?:  .*\n)?", r"\1", output.text)
        notebook.metadata.pop("widgets", None)
        nbformat.write(notebook, path)
        print(path.name)
