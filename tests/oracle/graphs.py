"""Paths and cycles in graphs given as lists of edges with a `source` and a `target`."""

from collections import defaultdict


def outgoing(edges):
    found = defaultdict(list)
    for edge in edges:
        found[edge.source].append(edge)
    return found


def reachable(edges, roots):
    """The edges on paths from `roots`."""
    leaving, seen, found = outgoing(edges), set(roots), []
    queue = list(seen)
    for node in queue:
        for edge in leaving[node]:
            found.append(edge)
            if edge.target not in seen:
                seen.add(edge.target)
                queue.append(edge.target)
    return found


def components(edges):
    """The number of each node's strongly connected component; edges never lead to a lower one."""
    forward, backward = defaultdict(set), defaultdict(set)
    for edge in edges:
        forward[edge.source].add(edge.target)
        backward[edge.target].add(edge.source)
    finished, seen = [], set()
    stack = [(None, iter(list(forward)))]
    while stack:
        node, successors = stack[-1]
        following = next((s for s in successors if s not in seen), None)
        if following is None:
            finished.append(node)
            stack.pop()
        else:
            seen.add(following)
            stack.append((following, iter(forward[following])))
    component = {}
    for number, root in enumerate(reversed(finished[:-1])):
        queue = [root]
        for node in queue:
            if node not in component:
                component[node] = number
                queue += backward[node]
    return component


def loops(edges):
    """For each strongly connected component that has any, the edges inside it."""
    component, inside = components(edges), defaultdict(list)
    for edge in edges:
        if component[edge.source] == component[edge.target]:
            inside[component[edge.source]].append(edge)
    return list(inside.values())


def heaviest(edges, weight):
    """The weight of the heaviest path from each node, or None where there is no bound.

    Weights are not negative.
    """
    component = components(edges)
    best = defaultdict(int)
    for edge in sorted(edges, key=lambda edge: -component[edge.source]):
        here, there = component[edge.source], component[edge.target]
        if best[here] is None or best[there] is None or (here == there and weight(edge)):
            best[here] = None
        else:
            best[here] = max(best[here], best[there] + weight(edge))
    return defaultdict(int, {node: best[number] for node, number in component.items()})


def never_positive(edges, root, weight):
    """Whether no path from `root` has a positive weight. Weights may be negative."""
    leaving, best, queue = outgoing(edges), {root: 0}, [root]
    for node in queue:
        for edge in leaving[node]:
            total = best[node] + weight(edge)
            if total > 0:
                return False
            if edge.target not in best or total > best[edge.target]:
                best[edge.target] = total
                queue.append(edge.target)
    return True
