#pragma once

#include "draft.hpp"
#include "neighbours.hpp"

namespace vendange {

// The moves of annealing. Each spells out one or two changed trips, and the draft decides.
class Moves {
public:
    Moves(Problem const& problem, Neighbours const& neighbours, Draft& draft, Random& random)
        : problem_(problem), neighbours_(neighbours), draft_(draft), random_(random) {}

    // One move, between a random row and mostly a near one.
    void propose() {
        int const row = random_.below(problem_.rows());
        int const kind = random_.below(100);
        int other = row;
        if (kind >= 4) {
            bool const anywhere = random_.below(6) == 0;
            other = anywhere ? random_.below(problem_.rows()) : neighbours_.draw(row, random_);
        }
        int const one = draft_.trip_of(row), two = draft_.trip_of(other);
        int const i = draft_.place_of(row), j = draft_.place_of(other);
        if (kind < 2)
            split(one, i);
        else if (one == two)
            reorder(one, i, j);
        else if (kind < 16)
            swap_ends(one, i, two, j);
        else if (kind < 28 && problem_.bins > 1)
            move_bins(one, two);
        else
            exchange(one, i, two, j);
    }

private:
    int some_length() noexcept {
        constexpr std::array<int, 16> lengths{1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 4, 4};
        return lengths[random_.below(16)];
    }

    // A stretch of about `length` rows that starts or ends at `place`.
    std::pair<int, int> stretch_at(DraftTrip const& trip, int place, int length) noexcept {
        if (random_.coin()) return {place, std::min(place + length, trip.size())};
        return {std::max(place + 1 - length, 0), place + 1};
    }

    // A stretch of a trip becomes a trip of its own.
    void split(int t, int place) {
        DraftTrip const& trip = draft_.trip(t);
        auto const [begin, end] =
            stretch_at(trip, place, random_.coin() ? trip.size() : some_length());
        int const spare = draft_.spare_trip(trip, random_.coin() ? trip.from : trip.to);
        draft_.open(0, t).add(trip, 0, begin).add(trip, end, trip.size());
        draft_.open(1, spare).add(trip, begin, end, random_.coin());
        if (problem_.bins > 1 && random_.coin()) {
            draft_.change(1).to = trip.to;
            draft_.change(0).to = draft_.change(1).from = random_.below(problem_.bins);
        }
        draft_.decide(2);
    }

    // One trip is turned round, in whole or in part, or its stretches change places.
    void reorder(int t, int i, int j) {
        DraftTrip const& trip = draft_.trip(t);
        int const size = trip.size();
        if (i > j) std::swap(i, j);
        Splice& rows = draft_.open(0, t);
        Change& change = draft_.change(0);
        if (i == j) {
            if (random_.coin())
                rows.add(trip, 0, size, random_.coin());
            else
                rows.add(trip, 0, i).add(trip, i, i + 1).add(trip, i + 1, size);
            if (problem_.bins > 1)
                (random_.coin() ? change.from : change.to) = random_.below(problem_.bins);
        } else if (random_.below(3) == 0) {
            rows.add(trip, 0, i).add(trip, i, j + 1, true).add(trip, j + 1, size);
        } else {
            // Two stretches change places; with nothing between them, one is simply moved.
            int const first_end = std::min(i + some_length(), j);
            int const second = std::max(j + 1 - some_length(), first_end);
            int const style = random_.below(3);
            int const left = style == 1 ? second : first_end;
            int const right = style == 2 ? first_end : second;
            rows.add(trip, 0, i).add(trip, right, j + 1, random_.coin()).add(trip, left, right);
            rows.add(trip, i, left, random_.coin()).add(trip, j + 1, size);
        }
        draft_.decide(1);
    }

    // Two trips are cut, and joined the other way.
    void swap_ends(int one, int i, int two, int j) {
        DraftTrip const &first = draft_.trip(one), &second = draft_.trip(two);
        i += random_.coin(), j += random_.coin();
        Splice &left = draft_.open(0, one).add(first, 0, i), &right = draft_.open(1, two);
        if (random_.coin()) {
            left.add(second, j, second.size());
            right.add(second, 0, j).add(first, i, first.size());
            std::swap(draft_.change(0).to, draft_.change(1).to);
        } else {
            left.add(second, 0, j, true);
            right.add(first, i, first.size(), true).add(second, j, second.size());
            std::swap(draft_.change(0).to, draft_.change(1).from);
        }
        draft_.decide(2);
    }

    // One trip's end and another's start move to the same bin, which keeps a drive whole.
    void move_bins(int one, int two) {
        draft_.open(0, one).add(draft_.trip(one), 0, draft_.trip(one).size(), random_.coin());
        draft_.open(1, two).add(draft_.trip(two), 0, draft_.trip(two).size(), random_.coin());
        draft_.change(0).to = draft_.change(1).from = random_.below(problem_.bins);
        draft_.decide(2);
    }

    // A stretch goes to another trip, which mostly gives one back.
    void exchange(int one, int i, int two, int j) {
        DraftTrip const &first = draft_.trip(one), &second = draft_.trip(two);
        int const length = some_length();
        int const style = random_.below(8);
        auto const given = stretch_at(first, i, length);
        auto const taken = stretch_at(second, j,
                                      style < 2   ? 0
                                      : style < 6 ? length
                                                  : some_length());
        // Most exchanges overflow by more than the driving could make up. A few are tried anyway.
        auto const moved =
            first.total(given.first, given.second) - second.total(taken.first, taken.second);
        double const overflow =
            draft_.added_overflow(first, -moved) + draft_.added_overflow(second, moved);
        if (overflow > 2 * neighbours_.turn() && random_.below(32)) return;
        replace(draft_.open(0, one), first, given, second, taken);
        replace(draft_.open(1, two), second, taken, first, given);
        draft_.decide(2);
    }

    // `trip` without the stretch `out`, and with the stretch `in` there or now and then elsewhere.
    void replace(Splice& rows, DraftTrip const& trip, std::pair<int, int> out,
                 DraftTrip const& source, std::pair<int, int> in) {
        int const at = random_.below(4) ? out.first : random_.below(trip.size() + 1);
        bool const reversed = random_.coin();
        if (at < out.first) {
            rows.add(trip, 0, at).add(source, in.first, in.second, reversed);
            rows.add(trip, at, out.first).add(trip, out.second, trip.size());
        } else {
            int const after = std::max(at, out.second);
            rows.add(trip, 0, out.first).add(trip, out.second, after);
            rows.add(source, in.first, in.second, reversed).add(trip, after, trip.size());
        }
    }

    Problem const& problem_;
    Neighbours const& neighbours_;
    Draft& draft_;
    Random& random_;
};

}  // namespace vendange
