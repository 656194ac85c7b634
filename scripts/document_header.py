"""Prints a public header with its comments as Doxygen reads them.

A comment holds for the declarations under it, up to an empty line. A field of the option table also gets its flag's
help, and a status its advice, so neither is written twice.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OPTION = re.compile(r'Option\{"(--[\w-]+)", "(.*?)", "(.*?)",.*&(\w+)::(\w+)\);')
DECLARATION = re.compile(r" {0,2}(?!#|//|\}|public:|private:|namespace |clang)\S")


def help_of_fields() -> dict[tuple[str, str], str]:
    table = (ROOT / "host/engine/options/option_table.hpp").read_text()
    found = reversed(OPTION.findall(table))
    return {(owner, field): f"`{f'{flag} {form}'.strip()}`: {text}." for flag, form, text, owner, field in found}


def as_sentence(text: str) -> str:
    return text[0].upper() + text[1:] + ("" if text.endswith((".", ":")) else ".")


def for_doxygen(lines: list[str]) -> Iterator[str]:
    for line in lines:
        parts = re.split(r"(`.*?`)", line)
        plain = line if line.startswith("  ") else "".join(re.sub(r"^([^`].*)", escaped, part) for part in parts)
        yield f"///{'  ' if line.startswith('  ') else ''} {plain}"


def escaped(text: re.Match[str]) -> str:
    return re.sub(r"[<>@#]", r"\\\g<0>", text[0])


def with_statuses(text: str) -> str:
    entries = re.findall(r'X\((\w+), "(\w+)", \w+,(.*?")\)', text, re.DOTALL)
    advice = {name: "".join(re.findall(r'"(.*?)"', rest)) or "this is no failure" for name, _, rest in entries}
    listed = "".join(f"  {name},  // `{word}`: {advice[name]}\n" for name, word, _ in entries)
    return re.sub(r"#define THETASWEEP_ENUMERATOR.*#undef THETASWEEP_ENUMERATOR\n", listed, text, flags=re.DOTALL)


def documented(text: str) -> Iterator[str]:
    helps = help_of_fields()
    above: list[str] = []
    owner, is_used, is_in_body = "", False, False
    for line in text.splitlines():
        code, _, beside = re.sub(r" *// (NOLINT|clang-format).*", "", line).partition("  // ")
        if line.lstrip().startswith("//") and not re.search("NOLINT|clang-format", line):
            above, is_used = [*([] if is_used else above), line.lstrip()[3:]], False
            continue
        if DECLARATION.match(code) and not is_in_body and not code.lstrip().startswith("template"):
            if found := re.match(r"(?:struct|class) (?:THETASWEEP_API )?(\w+)", code):
                owner = found[1]
            field = re.search(r"(\w+)(?: = .*)?;$", code)
            flag = helps.get((owner, field[1])) if field else None
            own = [text for text in (flag, beside and as_sentence(beside)) if text]
            yield from for_doxygen([*own, *([] if own and is_used else above)])
            is_used = True
            above = [] if code.startswith(("struct", "class", "enum")) else above
            is_in_body = code.startswith("inline") and not code.endswith("}")
        elif re.match(r" {4}\w+,? *$", code) and beside:
            yield f"/// {as_sentence(beside)}"
        above = above if line.strip() else []
        is_in_body = is_in_body and code != "}"
        yield code


if __name__ == "__main__":
    header = re.sub(r"  using E = .*\n", "", Path(sys.argv[1]).read_text())  # a short form, which is no name of ours
    print("\n".join(documented(with_statuses(re.sub(r"(?<=[( ])E(?= \w)", "const Expression&", header)))))
