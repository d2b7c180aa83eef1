"""Presses Tab in a real shell. Usage: completion_test.py bash|zsh FOLDER_OF_PROGRAMS"""

import os
import pty
import re
import shutil
import signal
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]

# Each makes Ctrl-T print the line that is being edited, and gives a program of one's own the same.
SETUP = {
    "bash": """source "$FOLDER/stagecraft.bash"; complete -F _stagecraft mine
bind -x '"\\C-t": printf "<%s%s>>" "<" "$READLINE_LINE"'""",
    "zsh": """fpath=("$FOLDER" $fpath); autoload compinit; compinit -uD
compdef _stagecraft mine dev
show() { printf "<%s%s>>" "<" "$BUFFER" }; zle -N show; bindkey -e '^T' show""",
}
START = {"bash": ["bash", "--norc", "-i"], "zsh": ["zsh", "-f", "-i"]}

# What is typed, and after the bar what Tab adds.
CASES = [
    "stagecraft-p4 em|it ",
    "stagecraft-p4 check count_m|in ",
    "stagecraft-p4 emit --fragment p4lru_|series ",
    "stagecraft-p4 emit p4lru --frag|ment ",
    "stagecraft-p4 check p4lru --frag|",
    "stagecraft-p4 check p4lru --html cap|ture.pcap ",
    "stagecraft-p4 check p4lru --html --js|on ",
    "stagecraft-p4 emit p4lru --target bm|v2 ",
    "stagecraft-p4 emit p4lru --target=bm|v2 ",
    "stagecraft-p4 emit p4lru --set wa|ys=",
    "stagecraft-p4 emit count_min --set wa|",
    "stagecraft-p4 check count_min:a --set raise=c|onservative ",
    "stagecraft-p4 emit p4lru --operations access,lo|okup ",
    "stagecraft-replay cap|ture.pcap ",
    "stagecraft-replay --jobs cap|",
    "stagecraft-replay --policy lru,si|eve ",
    "stagecraft-replay --sketch hy|perloglog ",
    "stagecraft-rack emit peg|asus ",
    "stagecraft-rack emit pegasus --choice pre|dicted ",
    "stagecraft-sim run --system orb|itcache ",
    "stagecraft-capture --pac|kets ",
    "mine ch|eck ",
    "./dev sani|tize ",
    "./dev demo cap|ture.pcap ",
]


def line_after(terminal: int, keys: str) -> str:
    os.write(terminal, f"{keys}\x14".encode())
    seen = ""
    while not (line := re.search("<<(.*)>>", seen)):
        seen += os.read(terminal, 4096).decode(errors="replace")
    return line[1]


def main(shell: str, programs: str) -> int:
    if not shutil.which(shell):
        return 77
    signal.alarm(120)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("capture.pcap").touch()
        Path("mine").symlink_to(Path(programs) / "stagecraft-p4")
        for name in ("dev", "cmake", "include"):
            Path(name).symlink_to(CHECKOUT / name)
        Path("setup").write_text(SETUP[shell])
        child, terminal = pty.fork()
        if child == 0:
            settings = {
                "PATH": f"{programs}:{folder}:{os.environ['PATH']}",
                "FOLDER": str(CHECKOUT / "cmake/completion"),
                "HOME": folder,
                "TERM": "vt100",
            }
            os.execvpe(shell, START[shell], {**os.environ, **settings})
        os.write(terminal, b"source ./setup; echo rea''dy\n")
        seen = b""
        while not re.search(rb"ready.*\x1b\[\?2004h", seen, re.DOTALL):  # the editor has begun
            seen += os.read(terminal, 4096)

        failures = 0
        for case in CASES:
            line = line_after(terminal, "\x15" + case.split("|")[0] + "\t")
            if line != case.replace("|", ""):
                print(f"expected '{case}', and got '{line}'")
                failures += 1
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
