"""Which row of a square SAM goes with which column, and what the account is called."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from itertools import product

from sam_builder.errors import InputError, listing, option
from sam_builder.sam_files.anchor import label_parts
from sam_builder.sam_files.axes import Axis, Pairs
from sam_builder.sam_files.source import qualified
from sam_builder.tables.codes import PLAIN_TOTALS, Namer, code_key

Keys = Callable[[int], Iterable[Hashable]]
Lines = tuple[list[int], list[int]]


def pair_up(rows: Axis, columns: Axis, by_place: bool, notes: list[str]) -> Pairs:
    """Match by label, then by group and label, then by any of a line's labels, loosely.

    Order decides only if the rest agree with it: for a label that both axes repeat, for lines that
    are numbered alike and, with `by_place`, for whatever is left.
    """
    lines = _within_the_table(rows, columns), _within_the_table(columns, rows)

    def left() -> Lines:
        taken = set(pairs.values())
        return [i for i in lines[0] if i not in pairs], [j for j in lines[1] if j not in taken]

    pairs = _by_label(rows, columns, lines)
    pairs |= _repeated(rows, columns, left(), pairs, notes)
    pairs |= _match(left(), _aliases(rows), _aliases(columns))
    numbered = _match(left(), partial(_numbers, rows), partial(_numbers, columns))
    pairs |= numbered if _in_order(pairs | numbered) else {}
    placed = dict(zip(*lines, strict=False))
    if by_place and len(lines[0]) == len(lines[1]) and pairs.items() < placed.items():
        i = min(placed.keys() - pairs.keys())
        notes.append(
            "rows and columns whose labels differ are paired by their place in the range, such "
            f"as {rows.describe(i)} with {columns.describe(placed[i])}."
        )
        pairs = placed
    return dict(sorted(pairs.items()))


def _within_the_table(axis: Axis, other: Axis) -> list[int]:
    """Labelled lines, without totals, or repeats that are headings or follow the whole table."""
    lines = [i for i in axis.lines if axis.key(i) not in {"", *PLAIN_TOTALS}]
    mine, theirs = Counter(map(axis.key, lines)), Counter(map(other.key, other.lines))
    filled = Counter(axis.key(i) for i in lines if axis.figures[i].any())
    headings = {key for key in mine if mine[key] > filled[key] >= theirs[key] > 0}
    due, inside = mine & theirs, []
    for line in (i for i in lines if axis.key(i) not in headings or axis.figures[i].any()):
        key = axis.key(line)
        if due or key not in theirs:
            inside.append(line)
        due[key] -= 1
        if due[key] <= 0:
            del due[key]
    return inside


def _match(lines: Lines, of_row: Keys, of_column: Keys) -> Pairs:
    """The rows and columns that share a key with each other and with no further line."""
    unique = []
    for own, keys in zip(lines, (of_row, of_column), strict=True):
        found = [(key, line) for line in own for key in set(keys(line)) if key]
        counts = Counter(key for key, _ in found)
        unique.append({key: line for key, line in found if counts[key] == 1})
    links = {(unique[0][key], unique[1][key]) for key in unique[0].keys() & unique[1].keys()}
    uses = [Counter(side) for side in zip(*links, strict=True)]
    return {i: j for i, j in links if uses[0][i] == uses[1][j] == 1}


def _by_label(rows: Axis, columns: Axis, lines: Lines) -> Pairs:
    """Levels that each match most lines must agree, except for one that only counts the lines."""

    def keys(texts: dict[int, str]) -> Keys:
        return lambda line: [code_key(texts[line])]

    def counts(texts: dict[int, str], pairs: Pairs) -> bool:
        return _in_order(pairs) and all(texts[i].removesuffix(".0").isdigit() for i in pairs)

    pairs, used = _match(lines, keys(rows.labels), keys(columns.labels)), rows.labels
    for beside, above in product(rows.texts.values(), columns.texts.values()):
        other = _match(lines, keys(beside), keys(above))
        differ = [i for i in other.keys() & pairs.keys() if other[i] != pairs[i]]
        if not differ or len(other) < 0.8 * len(pairs) or counts(beside, other):
            continue
        if not counts(used, pairs):
            i = min(differ)
            raise InputError(
                f"{rows.describe(i)} matches {columns.describe(pairs[i])}, but by its other label "
                f"{beside[i]!r} it matches {columns.describe(other[i])}. Mend one of them."
            )
        pairs, used = other, beside
    return pairs


def _in_order(pairs: Pairs) -> bool:
    order = [j for _, j in sorted(pairs.items())]
    return order == sorted(order)


def _repeated(rows: Axis, columns: Axis, lines: Lines, pairs: Pairs, notes: list[str]) -> Pairs:
    """Labels that occur more than once are told apart by a level that settles them all.

    Its groups may be shortened on one axis, as `Act` for `Activities`.
    """
    shared = set(map(rows.key, lines[0])) & set(map(columns.key, lines[1]))
    down = [i for i in lines[0] if rows.key(i) in shared]
    across = [j for j in lines[1] if columns.key(j) in shared]
    if not shared or len(down) != len(across):
        return {}

    def grouped(axis: Axis, group: dict[int, str], letters: int | None) -> Keys:
        return lambda line: [(code_key(group[line])[:letters], axis.key(line))]

    for letters, beside, above in product((None, 3, 1), rows.groups, columns.groups):
        keys = grouped(rows, beside, letters), grouped(columns, above, letters)
        if len(found := _match((down, across), *keys)) == len(down):
            return found
    spelt = _match((down, across), lambda i: [rows.labels[i]], lambda j: [columns.labels[j]])
    if len(spelt) == len(down):
        return spelt
    found = dict(zip(down, across, strict=True))
    if any(rows.key(i) != columns.key(j) for i, j in found.items()) or not _in_order(pairs | found):
        return {}
    notes.append("rows and columns with a repeated label are paired in their order.")
    return found


def _aliases(axis: Axis) -> Keys:
    """A line's label without punctuation, alone or joined to other levels, and its other names."""
    own, texts = axis.levels.index(axis.level), list(axis.texts.values())
    names = [k for k, level in enumerate(texts) if len(set(level.values())) > len(level) / 2]

    def of(line: int) -> list[str]:
        parts = [re.sub(r"[\W_]", "", level[line].casefold()) for level in texts]
        spans = product(range(own + 1), range(own + 1, len(parts) + 1))
        aliases = ["".join(parts[i:j]) for i, j in spans] + [parts[k] for k in names]
        aliases += [re.sub(r"[\W_]", "", part) for part in label_parts(axis.key(line))]
        return [alias for alias in aliases if not alias.isdigit()]

    return of


def _numbers(axis: Axis, line: int) -> list[str]:
    starts = (re.match(r"[(X]?0*(\d+)\b", texts[line]) for texts in axis.texts.values())
    return [start[1] for start in starts if start]


def account_names(
    rows: Axis, columns: Axis, pairs: Pairs, notes: list[str]
) -> tuple[list[str], list[str]]:
    """The rows' labels, or the names beside those that only count rows, and any groups used."""
    labels = [rows.labels[i] for i in pairs]
    labels = [code_key(text) if re.fullmatch(r"\d+\.0", text) else text for text in labels]
    groups = [[group[i] for i in pairs] for group in rows.groups]
    groups += [[group[j] for j in pairs.values()] for group in columns.groups]
    if labels == [str(i + 1) for i in range(len(labels))]:
        named = (g for g in groups if all(g) and len(set(map(code_key, g))) == len(g))
        labels = next(named, labels)
    repeated = {key for key, count in Counter(map(code_key, labels)).items() if count > 1}
    for group in ([""] * len(labels), *groups):
        names = qualified(labels, group)
        keys = set(map(code_key, names))
        if len(keys) == len(names) and not repeated & keys:
            return names, group if any(group) else []
    if len(set(labels)) == len(labels):
        return _told_apart(labels, notes), []
    commonest = Counter(map(rows.key, pairs)).most_common(1)[0][0]
    twice = [i for i in pairs if rows.key(i) == commonest]
    raise InputError(
        f"{rows.describe(twice[1])} repeats {rows.describe(twice[0])}. Rename one, as with J. for "
        f"an industry and I. for its good, or, if the sheet holds "
        f"several tables, give {option('range')}."
    )


def _told_apart(labels: list[str], notes: list[str]) -> list[str]:
    """Number the later of labels that differ only in ways that count for nothing elsewhere."""
    namer, seen, names = Namer(labels), set(), []
    for label in labels:
        names.append(namer.new(label) if code_key(label) in seen else label)
        seen.add(code_key(label))
    changed = [
        f"{old!r} is read as {new!r}" for old, new in zip(labels, names, strict=True) if old != new
    ]
    notes.append(f"some labels differ only in case or spacing, so {listing(changed)}.")
    return names


def descriptions(rows: Axis, lines: list[int], names: list[str]) -> tuple[str, ...]:
    """The words beside each row's label. A heading that most rows leave blank is carried on."""
    levels = []
    for texts in rows.texts.values():
        own = [texts[i] if re.search(r"[^\W\d]", texts[i]) else "" for i in lines]
        headings = 2 * sum(map(bool, own)) <= len(own)
        for k in range(1, len(own) if headings else 0):
            own[k] = own[k] or own[k - 1]
        levels.append(own)
    found = tuple(
        " - ".join(text for text in texts if text and text not in (name, *name.split(".", 1)))
        for name, *texts in zip(names, *levels, strict=True)
    )
    return found if any(found) else ()
