"""Improve connected zones by moving nodes across their borders, after Fiduccia and Mattheyses."""

from collections import deque
from heapq import heapify, heappop, heappush

import numpy as np

POWER = 8
PATIENCE = 8
REACH = 100
TRIES = 1


def improve(level, assignment, needs):
    state = _Partition(level, assignment, needs)
    while any(state.sweep(z) for z in state.worst()[:TRIES]):
        pass
    return np.array(state.zone)


class _Partition:
    def __init__(self, level, assignment, needs):
        self.level, self.needs, self.neighbours = level, needs, level.neighbours
        self.zone = assignment.tolist()
        crossing = assignment[level.tail] != assignment[level.head]
        self.border = set(level.tail[crossing].tolist())
        k = assignment.max() + 1
        boundary = np.bincount(assignment[level.tail[crossing]], level.weight[crossing], k)
        self.totals = list(
            zip(
                boundary.tolist(),
                *(np.bincount(assignment, v).tolist() for v in (level.damping, level.buses, level.generators)),
            )
        )
        self.scale = max(b / d for b, d, _, _ in self.totals) or 1.0
        self.costs = [self.cost(*t) for t in self.totals]

    def cost(self, boundary, damping, buses, generators):
        return self.needs.shortfall(buses, generators), (boundary / damping / self.scale) ** POWER

    def worst(self):
        return sorted(range(len(self.costs)), key=self.costs.__getitem__, reverse=True)

    def score(self):
        short, cost = zip(*self.costs)
        return sum(short), round(max(cost) ** (1 / POWER), 10), round(sum(cost) ** (1 / POWER), 10)

    def best_move(self, group, focus):
        zone, level = self.zone, self.level
        source = zone[next(iter(group))]
        links = {source: 0.0}
        d = n = g = 0.0
        for node in group:
            d += level.damping.item(node)
            n += level.buses.item(node)
            g += level.generators.item(node)
            for other, weight in self.neighbours(node).items():
                if other not in group:
                    links[zone[other]] = links.get(zone[other], 0.0) + weight
        out = sum(links.values())
        B, D, N, G = self.totals[source]
        if N - n < 1 or len(links) == 1 or focus not in links:
            return None
        left = (B - out + 2 * links.pop(source), D - d, N - n, G - g)
        lc = self.cost(*left)
        best = None
        for target in links if source == focus else (focus,):
            B, D, N, G = self.totals[target]
            grown = (B + out - 2 * links[target], D + d, N + n, G + g)
            gc = self.cost(*grown)
            a, b = self.costs[source], self.costs[target]
            move = ((lc[0] + gc[0] - a[0] - b[0], lc[1] + gc[1] - a[1] - b[1]), source, target, left, grown)
            if best is None or move < best:
                best = move
        return best

    def put(self, group, source, target, left, grown):
        for node in group:
            self.zone[node] = target
        self.totals[source], self.totals[target] = left, grown
        self.costs[source], self.costs[target] = self.cost(*left), self.cost(*grown)

    def sweep(self, focus):
        zone = self.zone
        near = {
            m for n in self.border if zone[n] == focus for o in self.neighbours(n) if zone[o] != focus for m in (n, o)
        }
        queue = [(move[0], node) for node in near if (move := self.best_move({node}, focus))]
        heapify(queue)
        best, undo, moved, improved = self.score(), [], set(), False
        groups = {}
        while queue and len(undo) < PATIENCE:
            _, node = heappop(queue)
            if node in moved:
                continue
            group = groups.get(node) or self.with_dependants(node)
            groups[node] = group
            move = group and self.best_move(group, focus)
            if not move:
                continue
            change, source, target, left, grown = move
            if queue and change > queue[0][0]:
                heappush(queue, (change, node))
                continue
            groups.clear()
            undo.append((group, source, target, self.totals[source], self.totals[target]))
            self.put(group, source, target, left, grown)
            moved |= group
            touched = {o for n in group for o in self.neighbours(n)}
            self.border |= touched | group
            for other in touched - moved:
                if move := self.best_move({other}, focus):
                    heappush(queue, (move[0], other))
            if (score := self.score()) < best:
                best, undo, improved = score, [], True
        for group, source, target, a, b in reversed(undo):
            self.put(group, target, source, b, a)
        return improved

    def with_dependants(self, node):
        zone, own = self.zone, self.zone[node]
        starts = [o for o in self.neighbours(node) if zone[o] == own]
        group = {node}
        searches = deque(({s}, deque([s])) for s in starts)
        for _ in range(REACH):
            if len(searches) <= 1:
                return group
            seen, front = searches.popleft()
            if not front:
                group |= seen
                continue
            new = [o for o in self.neighbours(front.popleft()) if zone[o] == own and o != node and o not in seen]
            for s2, f2 in searches:
                if not s2.isdisjoint(new):
                    front.extend(o for o in new if o not in s2)
                    s2 |= seen
                    s2.update(new)
                    f2 += front
                    break
            else:
                seen.update(new)
                front += new
                searches.append((seen, front))
        return None
