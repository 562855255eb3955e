"""Draws a graph from a recipe and a seed, step by step as docs/formats/saved-codes.md says."""

from itertools import count

from .binary import Span, peel, total
from .graph_code import NONE, Graph
from .stream import Stream


def shuffled(stream, items):
    return [items[i] for i in stream.permutation(len(items))]


def repeated(counts):
    return [value for value, repeats in enumerate(counts) for _ in range(repeats)]


def select(stream, wanted, length):
    chosen = set()
    for i in range(length):
        if len(chosen) < wanted and stream.below(length - i) < wanted - len(chosen):
            chosen.add(i)
    return chosen


def numbered(flags):
    numbers = count()
    return [next(numbers) if flag else NONE for flag in flags]


def raise_girth(stream, check, degrees, recipe):
    """Rewire `check`, which has the check of each edge. The graph is too small to stop a search."""
    node = repeated(degrees)
    edges_of = [[e for e, owner in enumerate(node) if owner == j] for j in range(len(degrees))]
    least = min((degree for degree in degrees if degree > 1), default=None)
    light = [j for j, degree in enumerate(degrees) if degree == least]

    def is_bad(edge):
        if edge >= len(node):
            return False
        near = {check[edge]}
        for _ in range((recipe.girth - 3) // 2 if degrees[node[edge]] == least else 0):
            symbols = [{check[e] for e in edges_of[j]} for j in light if j != node[edge]]
            symbols += [{c, c + 1} for c in range(sum(recipe.check_counts) - 1) if recipe.lower]
            near = near.union(*(checks for checks in symbols if checks & near))
        return any(check[e] in near for e in edges_of[node[edge]] if e != edge)

    for edge in filter(is_bad, range(len(node))):
        for _ in range(1000):
            other = stream.below(len(check))
            check[edge], check[other] = check[other], check[edge]
            if not is_bad(edge) and not is_bad(other):
                break
            check[edge], check[other] = check[other], check[edge]
        else:
            raise ValueError("no graph with that girth")


def choose_message_nodes(graph):
    """Per node: whether it is in the information set."""
    rows = graph.check_sums()
    columns = [total(1 << check for check in checks) for checks in graph.edges]
    inactive, unknown = [], peel(rows, (1 << len(columns)) - 1)
    for j in sorted(graph.nodes, key=lambda j: -columns[j].bit_count()):
        if unknown >> j & 1:
            inactive.append(j)
            unknown = peel(rows, unknown ^ 1 << j)

    for j, mask in enumerate(graph.outer_mask):
        columns[j] |= mask << graph.check_count
    span = Span(columns[j] for j in graph.nodes if j not in inactive)
    message = {j for j in reversed(inactive) if not span.add(columns[j])}
    return [j in message for j in graph.nodes]


def draw(recipe, seed):
    degrees = shuffled(Stream(seed, 0), repeated(recipe.bit_counts))
    stream = Stream(seed, 1)
    check_degrees = shuffled(stream, repeated(recipe.check_counts))
    check = shuffled(stream, repeated(check_degrees))
    if recipe.girth:
        raise_girth(stream, check, degrees, recipe)
    sockets = iter(check)
    edges = [[next(sockets) for _ in range(degree)] for degree in degrees]

    bit_count, outer = len(edges) + recipe.pilot_count, recipe.outer_count
    pilots = select(Stream(seed, 2), recipe.pilot_count, bit_count - outer)
    for i, j in enumerate(sorted(pilots)):
        edges.insert(j, [len(check_degrees) + i])

    stream = Stream(seed, 3)
    masks = [stream.next() >> (64 - outer) for _ in range(bit_count - outer) if outer]
    masks += [1 << h for h in range(outer)]

    parity_count = len(check_degrees) * recipe.lower
    hidden = 0 if recipe.sends_bits else bit_count
    length = bit_count + parity_count - hidden
    punctured = select(Stream(seed, 4), length - recipe.n, length)
    position = numbered([False] * hidden + [i not in punctured for i in range(length)])

    counts = (len(check_degrees) + len(pilots), parity_count, len(pilots), outer)
    graph = Graph(int(recipe.upper), *counts, edges, position, [], masks)
    if recipe.lower:
        is_message = [j < bit_count - outer and j not in pilots for j in graph.nodes]
    else:
        is_message = choose_message_nodes(graph)
    graph.message_index = numbered(is_message)
    return graph
