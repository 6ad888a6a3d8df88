"""Runs the `sh` blocks of a page of the manual, and compares what they print with the page.

A `text` block straight after an `sh` block is that block's output, warnings included. A line that
holds only "…" stands for any lines. Times and certificates' gaps are not compared. With --update,
an output that differs is written into the page instead.
"""

import argparse
import difflib
import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(
    r"^```sh\n(?P<commands>[^`]*)^```\n(?:\n```text\n(?P<output>(?s:.*?))^```\n)?", re.MULTILINE
)
# .ci/run runs these in steps of their own.
RUN_ELSEWHERE = re.compile(r"^(scripts/test|pip install)\b.*\n", re.MULTILINE)
VARYING = re.compile(
    r"gap [\de.-]+; newton, [\d.]+ m?s|optimal to [\de.-]+|/dev/pts/\d+|\d+ retries"
)
END_OF_BLOCK = "--- end of block ---"
ANY_LINES = "…"
TIMEOUT_SECONDS = 900


def run(blocks: list[str]) -> list[str]:
    """What each block prints. They share one shell, which stops at the first failure."""
    # An emulator that a failed step left running ends with the shell.
    script = "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n"
    for commands in blocks:
        script += f"{RUN_ELSEWHERE.sub('', commands)}echo '{END_OF_BLOCK}'\n"
    shell = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=TIMEOUT_SECONDS,
        check=False,
    )
    outputs = shell.stdout.split(END_OF_BLOCK + "\n")
    if shell.returncode != 0:
        sys.exit(f"this block failed:\n{blocks[len(outputs) - 1]}\n{outputs[-1]}")
    return outputs[:-1]


def agrees(shown: str, printed: str) -> bool:
    lines = VARYING.sub("", shown).splitlines()
    pattern = "".join(
        r"(?:.*\n)*?" if line == ANY_LINES else re.escape(line) + "\n" for line in lines
    )
    return re.fullmatch(pattern, VARYING.sub("", printed)) is not None


def check(page: Path, update: bool) -> bool:
    text = page.read_text(encoding="utf-8")
    blocks = list(BLOCK.finditer(text))
    outputs = run([block["commands"] for block in blocks])
    pairs = [pair for pair in zip(blocks, outputs, strict=True) if pair[0]["output"] is not None]
    if not pairs:
        sys.exit(f"{page} shows no output")
    wrong = [(block, printed) for block, printed in pairs if not agrees(block["output"], printed)]
    # From the end, so that the earlier blocks keep their places.
    for block, printed in reversed(wrong):
        difference = difflib.ndiff(block["output"].splitlines(), printed.splitlines())
        print(f"{page}, after\n{block['commands']}" + "\n".join(difference))
        text = text[: block.start("output")] + printed + text[block.end("output") :]
    if update:
        page.write_text(text, encoding="utf-8")
    print(f"{page}: {len(pairs) - len(wrong)} of {len(pairs)} outputs are as shown")
    return update or not wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument("--update", action="store_true")
    arguments = parser.parse_args()
    results = [check(page, arguments.update) for page in arguments.pages]
    sys.exit(0 if all(results) else 1)


if __name__ == "__main__":
    main()
