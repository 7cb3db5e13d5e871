"""Lists the trees of each line of standard input with NLTK, and prints how many there are."""

import sys
from pathlib import Path

from nltk import CFG
from nltk.parse.chart import LeftCornerChartParser


def count_trees(parser: LeftCornerChartParser, words: list[str]) -> int:
    try:
        parser.grammar().check_coverage(words)
    except ValueError:
        return 0
    return sum(1 for _ in parser.parse(words))


def main() -> None:
    grammar = CFG.fromstring(Path(sys.argv[1]).read_text(encoding="latin-1"))
    parser = LeftCornerChartParser(grammar)
    for line in sys.stdin:
        print(count_trees(parser, line.split()))


if __name__ == "__main__":
    main()
