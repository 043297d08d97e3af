"""A driver who has only the printed lines of an English sheet, and the map."""

import re
from itertools import groupby, pairwise

import numpy as np

from vendange._field.rows.cutting import part_of
from vendange._outputs.landmarks import COMPASS_POINTS, heading

COMPASS = {
    name: np.array([np.sin(i * np.pi / 4), np.cos(i * np.pi / 4)])
    for i, name in enumerate(COMPASS_POINTS)
}
SIDE = r"((?:north|south|east|west)(?:-\w+)?)"


def number(text):
    return int(re.search(r"\d[\d,]*", text)[0].replace(",", ""))


def find(pattern, phrases):
    return next(filter(None, (re.search(pattern, phrase.text) for phrase in phrases)), None)


def bin_in(text):
    return number(found[0]) - 1 if (found := re.search(r"[Bb]in \d", text)) else 0


class Driver:
    """He picks rows that bear `factors` times their forecast, spread `evenly` or as on the map."""

    def __init__(self, field, sheet, factors, *, evenly=False):
        self.field, self.sheet, self.factors, self.evenly = field, sheet, factors, evenly
        self.quota = next((number(rule) for rule in sheet.rules if "sort if" in rule), 0)
        self.courses = field.layout.courses
        self.places = {course.row: course.place for course in self.courses}
        ends = [np.array(self.courses[i].line.centroid.coords[0]) for i in (0, -1)]
        along = heading(self.courses[0].line)
        self.across = np.array([-along[1], along[0]])
        self.across *= 1 if (ends[1] - ends[0]) @ self.across >= 0 else -1
        self.seconds = self.a_in = self.surprises = self.stops = 0
        self.picked, self.fill, self.sorts = [], np.zeros(2), False
        self.at = bin_in(sheet.cards[0].steps[0].way[0].text)

    def follow(self):
        card_before = None
        for card in self.sheet.cards:
            if card_before and not isinstance(self.at, int):
                assert (card.mode, card.hint) == (card_before.mode, card_before.hint)
            starts = np.cumsum([not step.is_other for step in card.steps])
            for _, lines in groupby(zip(starts, card.steps, strict=True), lambda pair: pair[0]):
                self.take(card, [step for _, step in lines])
            card_before = card
        assert isinstance(self.at, int), "the last load was never emptied"
        return self

    def take(self, card, lines):
        step, left = self.go_to(card, lines), 1
        strip, direction = self.at
        self.picked.append(strip)
        while left := self.pick(strip, direction, left):
            if planned := find(rf"Planned stop.*empty at (.*), and .* {SIDE} end", step.after):
                self.empty(bin_in(planned[1]))
                step = self.go_to(card, lines)
                assert self.at[0].ends == strip.ends and find(planned[2], step.enter)
                direction = self.at[1]
            else:
                self.surprises += 1
                stop, bins = self.at, range(len(self.field.bins))
                self.empty(min(bins, key=lambda b: self.time(stop, b) + self.time(b, stop)))
                self.set_out(card, stop)
        share, carry_on = self.fill.max() / self.field.machine.hopper, find("Under", step.after)
        if step.empty_at and 100 * share >= number(step.empty_at[0]) - 1e-7:
            self.empty(bin_in(step.empty_at[-1]))
        elif (order := find("^Empty at.*", step.after)) and (
            not carry_on or 100 * share >= number(carry_on.string) - 1e-7
        ):
            self.empty(bin_in(order[0]))

    def go_to(self, card, lines):
        ways = [(step, way) for step in lines for way in self.ways_for_him(step)]
        assert len(ways) == 1, f"{len(ways)} ways to row {lines[0].row}"
        step, way = ways[0]
        stop = self.pass_in(step)
        self.steer(way, stop)
        self.set_out(card, stop)
        return step

    def set_out(self, card, stop):
        if isinstance(self.at, int):
            self.sorts = self.a_in < self.quota and "never sort" not in card.hint
        self.seconds += self.time(self.at, stop)
        self.at = stop

    def ways_for_him(self, step):
        if not step.way[0].is_label:
            return [step.way]
        labels = np.cumsum([phrase.is_label for phrase in step.way])
        ways = [[p for p, n in zip(step.way, labels, strict=True) if n == k] for k in set(labels)]
        return [way for label, *way in ways if self.is_meant(label.text)]

    def is_meant(self, label):
        if re.match(r"From (the bin|bin \d):", label):
            return self.at == bin_in(label)
        if isinstance(self.at, int) or not label.endswith(f"row {self.at[0].row}:"):
            return False
        end = re.search(rf"{SIDE} end", label)
        return not end or COMPASS[end[1]] @ self.heading(self.at) > 0

    def heading(self, stop):
        return heading(stop[0].course) * (1 if stop[1] == "forward" else -1)

    def pass_in(self, step):
        """What the row's name and the words under Enter mean on the map."""
        entry = COMPASS[find(rf"from the {SIDE} end", step.enter)[1]]
        strips = [strip for strip in self.field.strips if strip.row == step.row]
        if part := find(rf"^{SIDE} part|^part (\d) of \d from the {SIDE}", step.enter):
            towards = COMPASS[part[1] or part[3]]
            strips.sort(key=lambda strip: -towards @ strip.course.centroid.coords[0])
            ends = list(dict.fromkeys(strip.ends for strip in strips))[int(part[2] or 1) - 1]
            strips = [strip for strip in strips if strip.ends == ends]
        forward, length = entry @ heading(strips[0].course) < 0, strips[0].course.length
        start, stop = (find(rf"{word} at (\d+)", step.enter) for word in ("START", "STOP"))
        span = int(start[1]) if start else 0, int(stop[1]) if stop else length
        low, high = span if forward else (length - span[1], length - span[0])
        first, *others = [s for s in strips if low - 0.6 < s.start and s.stop < high + 0.6]
        for other in others:
            first = first.joined(other)
        return first, "forward" if forward else "backward"

    def steer(self, way, stop):
        """Follow the words, and see that they lead into the row from the end that is printed."""
        at_bin = isinstance(self.at, int)
        place = None if at_bin else self.places[self.at[0].row]
        facing = None if at_bin else self.heading(self.at)
        for text in (phrase.text for phrase in way):
            skipped = number(text) if re.search(r"[Ss]kip", text) else 0
            if turn := re.match("Turn (left|right)", text):
                left = np.sign(facing[0] * self.across[1] - facing[1] * self.across[0])
                place, facing = (
                    place + left * (skipped + 1) * (1 if turn[1] == "left" else -1),
                    -facing,
                )
            elif text.startswith("Turn round"):
                facing = -facing
            elif go := re.match(rf"Go {SIDE}", text):
                place += np.sign(COMPASS[go[1]] @ self.across) * (skipped + 1)
            elif side := re.search(rf"{SIDE} side", text):
                is_last = COMPASS[side[1]] @ self.across > 0
                place, facing = max(self.places.values()) - skipped if is_last else skipped, None
            elif back := re.match("DRIVE BACK EMPTY along row (.*)", text):
                assert place == self.places[back[1]]
        assert place == self.places[stop[0].row]
        assert facing is None or facing @ self.heading(stop) > 0
        drive = self.field.driving().between(self.at, stop)
        if not (drive and drive.straddles):
            assert bool(find("REVERSE", way)) == bool(drive and drive.reversals)

    def pick(self, strip, direction, left):
        """Pick the share `left` of a strip until a hopper is full, and give what is then left."""
        machine, kg = self.field.machine, self.fruit(strip, direction, left)
        filled = self.fill + kg.cumsum(axis=0)
        share, gained = left, kg.sum(axis=0)
        if (over := np.flatnonzero(filled.max(axis=1) > machine.hopper + 1e-6)).size:
            before, last = filled[over[0]] - kg[over[0]], kg[over[0]]
            fits = min((machine.hopper - before)[last > 0] / last[last > 0])
            share, gained = left * (over[0] + fits) / len(kg), before + fits * last - self.fill
        self.fill = self.fill + gained
        self.a_in += gained[0] * self.sorts
        self.seconds += machine.seconds(share * strip.length, (1 - share) * strip.length, 0, 0, 1)
        return left - share

    def fruit(self, strip, direction, left):
        """For each hopper, along what is left. That is taken to lie at the end where he enters."""
        parts, factor = [strip], self.factors[strip.row] * left
        if not self.evenly:
            marks = np.linspace(0, left * strip.length, 9)
            marks = strip.start + marks if direction == "forward" else strip.stop - marks
            spans = map(sorted, pairwise(marks))
            parts, factor = [part_of(strip, self.field.crops, *s) for s in spans], factor / left
        a = np.array([part.a(direction) if self.sorts else part.total / 2 for part in parts])
        return factor * np.column_stack([a, np.array([part.total for part in parts]) - a])

    def empty(self, to_bin):
        self.seconds += self.time(self.at, to_bin) + self.field.machine.emptying_time
        self.at, self.fill, self.stops = to_bin, np.zeros(2), self.stops + 1

    def time(self, here, there):
        metres, changes = self.field._travel.measure(here, there)
        return self.field.machine.seconds(0, metres, 0, changes)
