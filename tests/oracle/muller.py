"""Muller games on explicit graphs, by the recursive algorithm of McNaughton and Zielonka."""

from functools import cache

CONTROLLER, ENVIRONMENT = 0, 1


class Arena:
    """Every node has an owner, a set of colours (a bit mask) and at least one successor."""

    def __init__(self):
        self.owner, self.colours, self.successors = [], [], []
        self._choices = {}

    def add(self, owner=CONTROLLER, colours=0, successors=()):
        self.owner.append(owner)
        self.colours.append(colours)
        self.successors.append(successors)
        return len(self.owner) - 1

    def choice(self, owner, successors, colours=0):
        """Like `add`, but nodes that are alike are shared."""
        key = (owner, colours, frozenset(successors))
        if not colours and len(key[2]) == 1:
            return min(key[2])
        if key not in self._choices:
            self._choices[key] = self.add(*key)
        return self._choices[key]

    def solve(self, accepts):
        """The nodes from which the controller makes `accepts(colours seen for ever)` true."""
        predecessors = [[] for _ in self.owner]
        for node, successors in enumerate(self.successors):
            for successor in successors:
                predecessors[successor].append(node)

        def attractor(player, target, nodes):
            found, queue, escapes = set(target), list(target), {}
            for reached in queue:
                for node in predecessors[reached]:
                    if node in found or node not in nodes:
                        continue
                    if self.owner[node] != player:
                        if node not in escapes:
                            escapes[node] = len(nodes.intersection(self.successors[node]))
                        escapes[node] -= 1
                        if escapes[node]:
                            continue
                    found.add(node)
                    queue.append(node)
            return found

        @cache
        def children(colours):
            """The largest subsets of `colours` with the other winner."""
            subsets, subset = [], colours
            while subset:
                subset = (subset - 1) & colours
                flips = accepts(subset) != accepts(colours)
                if flips and all(subset & ~larger for larger in subsets):
                    subsets.append(subset)
            return subsets

        def regions(nodes):
            won = [set(), set()]
            while nodes:
                colours = 0
                for node in nodes:
                    colours |= self.colours[node]
                player = CONTROLLER if accepts(colours) else ENVIRONMENT
                for child in children(colours):
                    outside = [node for node in nodes if self.colours[node] & ~child]
                    lost = regions(nodes - attractor(player, outside, nodes))[1 - player]
                    if lost:
                        lost = attractor(1 - player, lost, nodes)
                        won[1 - player] |= lost
                        nodes = nodes - lost
                        break
                else:
                    won[player] |= nodes
                    break
            return won

        return regions(set(range(len(self.owner))))[CONTROLLER]
