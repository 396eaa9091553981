from pathlib import Path

CLASSIC = Path(__file__).parents[2] / "shared" / "classic"


def classic_cases():
    if not CLASSIC.is_dir():
        print("\nThe classic systems are skipped: ../shared/classic is absent.")
        return []
    return sorted(path.parent for path in CLASSIC.glob("*/sources.csv"))


def header(*names):
    print()
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
