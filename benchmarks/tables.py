"""The Markdown that the scripts print."""


def print_table(title, header, rows):
    print(f"\n{title}\n")
    for row in [header, ["---", *["---:"] * (len(header) - 1)], *rows]:
        print(f"| {' | '.join(row)} |", flush=True)
