"""Tables for terminals and papers."""

import os
import pty
import shutil
import subprocess
import termios
from pathlib import Path

import numpy as np
import pytest

EULER = "converge examples/dahlquist.ode --method euler --steps 10,20,4000"


def on_terminal(cpu, line, width):
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, width))
    process = cpu.start(line, stdout=terminal)
    os.close(terminal)
    seen = b""
    with pytest.raises(OSError):
        while True:
            seen += os.read(reader, 4096)
    assert process.wait() == 0
    return seen.decode().splitlines()


def test_digits_round_text_and_leave_counts_and_arrays_whole(cpu):
    printed = cpu(f"{EULER} --digits 2 --format csv -o a.npy").stdout.splitlines()
    assert printed[1:] == [
        "euler,10,0.1,0.019,,0.019,ok,",
        "euler,20,0.05,0.0094,1,0.0094,ok,",
        "euler,4000,0.00025,4.6e-05,1,4.6e-05,ok,",
    ]
    assert np.load("a.npy")["error"][0] == pytest.approx(np.exp(-1) - 0.9**10, rel=1e-12)
    assert "from 1 to 17" in cpu(f"{EULER} --digits 0", status=2).stderr


def test_a_terminal_has_six_digits_and_no_line_wider_than_itself(cpu):
    Path("m.ode").write_text("x[1..9]'=1/3\n@ total=300,dt=0.1,meth=euler,trans=299.85")
    lines = on_terminal(cpu, "solve m.ode", 44)
    assert max(map(len, lines)) <= 44
    assert [line.split() for line in lines[:2]] == [["t", "x1", "x2", "x3", "x4"], ["299.9", *["99.9667"] * 4]]
    assert " ".join(lines).split().count("99.9667") == 9
    assert "299.90000000000003" in cpu("solve m.ode --format table").stdout
    assert max(map(len, on_terminal(cpu, "method", 50))) <= 50


def test_wide_characters_take_two_cells(cpu):
    Path("p.csv").write_text("case,re\n東京,1\nabcd,2\n")
    assert (
        cpu("sweep examples/dahlquist.ode --params p.csv --columns case,re --format table").stdout
        == "case  re\n東京   1\nabcd   2\n"
    )


def test_a_journals_table_keeps_its_zeros_and_one_notation_per_column(cpu):
    lines = cpu(f"{EULER} --format tex --digits 3").stdout.splitlines()
    assert lines[4].startswith(r"euler & $10$ & $0.1$ & $1.92 \times 10^{-2}$ & -- &")
    assert lines[6].startswith(r"euler & $4000$ & $2.5 \times 10^{-4}$ & $4.60 \times 10^{-5}$ & $1.00$ &")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no LaTeX")
def test_a_journals_table_compiles(cpu):
    Path("p.csv").write_text("case,re\nθ = 50% & [a]_b^c,1\n[λμ,-1e-9\n")
    cpu("converge examples/dahlquist.ode --params p.csv --steps 1,2 --digits 3 -o t.tex")
    cpu("method dopri5 -o m.tex")
    Path("paper.tex").write_text(r"\documentclass{article}\begin{document}\input{t}\input{m}\end{document}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_run_is_not_resumed_with_other_digits(cpu):
    line = "sweep examples/dahlquist.ode --vary re=1,2 -o a.npy -o a.csv --resume"
    cpu(f"{line} --digits 3")
    assert "the digits was 3" in cpu(line, status=2).stderr
