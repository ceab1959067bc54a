import io

from colgen import Progress, Result, Solution
from colgen.core.display import Display

PROGRESS = Progress(1.0, 110.0, 99.0, 100.0, 3, 2, 40, 500, 6)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(stream):
    display = Display(stream)
    for _ in range(200):
        display.on_compile()
        display.on_iteration(PROGRESS)
    display.on_incumbent(Solution(), PROGRESS)
    display.on_end(Result("feasible", "time_limit", 110.0, 99.0))
    return stream.getvalue()


def test_a_log_gets_few_plain_lines():
    output = shown(io.StringIO())
    assert output.count("Compiling") == 1
    assert "\r" not in output and len(output.splitlines()) < 10
    assert "10.00%" in output and "stopped by time_limit" in output


def test_a_terminal_gets_its_line_redrawn():
    assert "\r*" in shown(Terminal())
