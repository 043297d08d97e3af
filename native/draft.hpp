#pragma once

#include <cmath>

#include "bin_chain.hpp"
#include "random.hpp"
#include "splice.hpp"

namespace vendange {

// The price of breaking one limit. It rises while the limit is broken and sinks while it holds,
// so that the search spends about `share` of its time outside.
struct Penalty {
    double weight;

    void adapt(bool broken, double share, double least, double most) noexcept {
        constexpr double rate = 0.03;
        weight = std::clamp(weight * (1 + rate * (broken - share)), least, most);
    }
};

struct DraftTrip : Sequence {
    bool selective = false;
    int from = 0;  // bins, from 0
    int to = 0;
    std::int64_t travel = 0;
    std::int64_t a = 0;
    std::int64_t excess = 0;
    Penalty overflow{};  // each trip's own, as room in a far trip is worth more than in a near one
};

// What a move adds to a trip. Only a selective trip has any `a`.
struct Difference {
    std::int64_t travel, total, a;

    Difference operator+(Difference const& more) const noexcept {
        return {travel + more.travel, total + more.total, a + more.a};
    }
};

// One way to drive a changed trip.
struct Driving {
    double value;
    std::int64_t travel, a, excess;
    unsigned flips;
    bool selective;
};

// A trip as a move would leave it.
struct Change {
    int trip, from, to;
    Splice rows;
    std::array<Driving, 3> options;
    int option_count;
    std::vector<int> nodes;
};

// The plan that annealing works on, and its rule for accepting a move. It picks every row once,
// but may break any limit at a price. The best feasible plan that it has been is kept.
class Draft {
public:
    // `turn` is a typical turn's cost, which sets the scale of the prices.
    Draft(Problem const& problem, std::vector<Route> const& start, double turn, Random& random)
        : problem_(problem),
          random_(random),
          turn_(turn),
          chain_(problem.bins),
          trips_(problem.rows() + 1),
          trip_of_(problem.rows()),
          place_(problem.rows()) {
        for (std::size_t i = 0; i < noise_.size(); ++i)
            noise_[i] = -std::log((i + 0.5) / noise_.size());
        least_weight_ = 0.2 * turn_ / std::max<double>(problem.both_hoppers, 1);
        quota_.weight = 20 * least_weight_;
        continuity_.weight = turn_;
        for (int t = problem.rows(); t >= 0; --t) {
            DraftTrip& trip = trips_[t];
            if (t >= static_cast<int>(start.size())) {
                trip.overflow.weight = 50 * least_weight_;
                unused_.push_back(t);
                continue;
            }
            auto const& [selective, nodes] = start[t];
            trip.nodes.assign(nodes.begin() + 1, nodes.end() - 1);
            index(t);
            trip.selective = selective;
            trip.from = nodes.front() - problem.first_bin();
            trip.to = nodes.back() - problem.first_bin();
            for (std::size_t k = 1; k < nodes.size(); ++k)
                trip.travel += problem.cost(nodes[k - 1], nodes[k]);
            trip.a = selective ? trip.sums.back().a[0] : 0;
            trip.excess = excess(selective, trip.a, trip.total());
            trip.overflow.weight = 3 * price_of_room(trip);
            count(trip, 1);
        }
        breaks_ = chain_.breaks();
        keep_if_best();
    }

    DraftTrip const& trip(int t) const noexcept { return trips_[t]; }
    int trip_of(int row) const noexcept { return trip_of_[row]; }
    int place_of(int row) const noexcept { return place_[row]; }
    Change& change(int slot) noexcept { return changes_[slot]; }
    std::vector<Route> const& best() const noexcept { return best_; }

    void set_temperature(double temperature) noexcept { temperature_ = temperature; }

    // Begins a change to a trip. Its rows are yet to be added.
    Splice& open(int slot, int t) noexcept {
        Change& change = changes_[slot];
        change.trip = t;
        change.from = trips_[t].from;
        change.to = trips_[t].to;
        change.rows.clear();
        return change.rows;
    }

    // An empty trip at `bin`, at the same price of overflow as the trip that it is split from.
    int spare_trip(DraftTrip const& parent, int bin) noexcept {
        DraftTrip& spare = trips_[unused_.back()];
        spare.from = spare.to = bin;
        spare.overflow = parent.overflow;
        return unused_.back();
    }

    double added_overflow(DraftTrip const& trip, std::int64_t load) const noexcept {
        return trip.overflow.weight * (excess(false, 0, trip.total() + load) - trip.excess);
    }

    // What the next move may lose, as the temperature and chance have it.
    double allowance() noexcept { return temperature_ * noise_[random_.below(noise_.size())]; }

    // What two trips would lose, at today's prices, if they kept their modes and bins.
    double loss(DraftTrip const& one, Difference const& first, DraftTrip const& two,
                Difference const& second) const noexcept {
        auto const own = [&](DraftTrip const& trip, Difference const& by) {
            auto const over = excess(trip.selective, trip.a + by.a, trip.total() + by.total);
            return by.travel + trip.overflow.weight * (over - trip.excess);
        };
        return own(one, first) + own(two, second) + shortfall(a_ + first.a + second.a) -
               shortfall(a_);
    }

    // Makes the first `changed` changes if they lose less than is `allowed`.
    void decide(int changed) { decide(changed, allowance()); }
    void decide(int changed, double allowed) {
        double room = allowed + shortfall(a_) + continuity_.weight * breaks_;
        std::int64_t other_a = a_;
        double overflow = 0;
        for (int k = 0; k < changed; ++k) {
            DraftTrip const& trip = trips_[changes_[k].trip];
            room += trip.travel + trip.overflow.weight * trip.excess;
            other_a -= trip.a;
            overflow += trip.overflow.weight * excess(false, 0, changes_[k].rows.total());
        }
        if (overflow > room) return;
        double const worth_of_a = problem_.quota && random_.coin() ? quota_.weight : 0.0;
        double least = overflow;
        for (int k = 0; k < changed; ++k) {
            Change const& change = changes_[k];
            int const first_bin = problem_.first_bin();
            least +=
                change.rows.least_travel(problem_, first_bin + change.from, first_bin + change.to);
        }
        if (least > room) return;
        least = 0;
        for (int k = 0; k < changed; ++k)
            if ((least += list_options(changes_[k], worth_of_a)) > room) return;
        if (changed == 1) {
            changes_[1].options[0] = {};
            changes_[1].option_count = 1;
        }

        std::array<Driving const*, 2> chosen{};
        for (int i = 0; i < changes_[0].option_count; ++i)
            for (int j = 0; j < changes_[1].option_count; ++j) {
                std::array<Driving const*, 2> const pair{&changes_[0].options[i],
                                                         &changes_[1].options[j]};
                auto const a = other_a + pair[0]->a + pair[1]->a;
                // A to spare is free now, and lets later moves give some up.
                double value = pair[0]->value + pair[1]->value + shortfall(a) -
                               1e-3 * least_weight_ * static_cast<double>(a - a_);
                if (value < room && problem_.bins > 1)
                    value += continuity_.weight * breaks_with(changed, pair);
                if (value < room) room = value, chosen = pair;
            }
        if (chosen[0]) apply(changed, chosen);
    }

    // `progress` runs from 0 to 1 over the schedule.
    void adapt_penalties(double progress) {
        // Towards the end every limit must hold at once, however many trips there are. Even at the
        // start most must fit, or the plan shrinks by a trip that cannot be put back cheaply.
        double const used = static_cast<double>(trips_.size() - unused_.size());
        double const late = std::min(progress / 0.9, 1.0);
        double const share = 0.3 * std::pow(used + 1, -late);
        // An overflow can flee from trip to trip, so late on it makes all of them dearer.
        double const all = 1 + late * (overfull_ ? 0.02 : -0.02);
        for (DraftTrip& trip : trips_) {
            if (!trip.size()) continue;
            trip.overflow.weight *= all;
            // Any cheaper, and overflow would pay better than the trip that it saves.
            double const least = std::max(least_weight_, price_of_room(trip));
            trip.overflow.adapt(trip.excess > 0, share, least, 1e12);
        }
        quota_.adapt(a_ < problem_.quota, 0.4 - 0.3 * late, least_weight_, 1e12);
        continuity_.adapt(breaks_ > 0, 0.4 - 0.3 * late, 0.1 * turn_, 1e12);
    }

private:
    std::int64_t excess(bool selective, std::int64_t a, std::int64_t total) const noexcept {
        auto const over = selective ? std::max<std::int64_t>(a - problem_.hopper, 0) +
                                          std::max<std::int64_t>(total - a - problem_.hopper, 0)
                                    : std::max<std::int64_t>(total - problem_.both_hoppers, 0);
        // A trip that is barely over is no more use than one that is well over.
        return over ? over + problem_.hopper / 500 : 0;
    }

    double price_of_room(DraftTrip const& trip) const noexcept {
        return trip.travel / std::max<double>(problem_.both_hoppers, 1);
    }

    double shortfall(std::int64_t a) const noexcept {
        if (a >= problem_.quota) return 0.0;
        return quota_.weight * (problem_.quota - a + problem_.hopper / 100);
    }

    // Lists the ways to drive a changed trip, and returns the least of their values.
    double list_options(Change& change, double worth_of_a) const {
        int const first_bin = problem_.first_bin();
        auto const choices = change.rows.choices(problem_, first_bin + change.from,
                                                 first_bin + change.to, worth_of_a);
        double const weight = trips_[change.trip].overflow.weight;
        change.option_count = 0;
        auto const add = [&](Splice::Choice const& choice, bool selective) {
            if (choice.travel >= no_arc) return;
            auto const over = excess(selective, choice.a, change.rows.total());
            change.options[change.option_count++] = {choice.travel + weight * over,
                                                     choice.travel,
                                                     selective ? choice.a : 0,
                                                     over,
                                                     choice.flips,
                                                     selective};
        };
        add(choices[choices[1].travel < choices[0].travel], false);
        if (!change.option_count) return infinity;
        if ((problem_.quota || problem_.bins > 1) && !change.rows.empty())
            for (auto const& choice : choices) add(choice, true);
        return change.options[0].value;
    }

    int breaks_with(int changed, std::array<Driving const*, 2> const& chosen) const {
        BinChain chain = chain_;
        for (int k = 0; k < changed; ++k) {
            DraftTrip const& trip = trips_[changes_[k].trip];
            chain.add(trip.selective, trip.from, trip.to, trip.size() ? -1 : 0);
            chain.add(chosen[k]->selective, changes_[k].from, changes_[k].to,
                      !changes_[k].rows.empty());
        }
        return chain.breaks();
    }

    void apply(int changed, std::array<Driving const*, 2> const& chosen) {
        for (int k = 0; k < changed; ++k)
            changes_[k].rows.write(chosen[k]->flips, changes_[k].nodes);
        // The spare trip is last in `unused_`, so it must be taken before another is put back.
        for (int k = changed - 1; k >= 0; --k) {
            Change& change = changes_[k];
            DraftTrip& trip = trips_[change.trip];
            if (trip.size())
                count(trip, -1);
            else
                unused_.pop_back();
            trip.nodes.swap(change.nodes);
            index(change.trip);
            trip.from = change.from;
            trip.to = change.to;
            trip.selective = chosen[k]->selective;
            trip.travel = chosen[k]->travel;
            trip.a = chosen[k]->a;
            trip.excess = chosen[k]->excess;
            if (trip.size())
                count(trip, 1);
            else
                unused_.push_back(change.trip);
        }
        if (problem_.bins > 1) breaks_ = chain_.breaks();
        keep_if_best();
    }

    void index(int t) {
        DraftTrip& trip = trips_[t];
        trip.add_up(problem_);
        for (int k = 0; k < trip.size(); ++k)
            trip_of_[trip.nodes[k] / 2] = t, place_[trip.nodes[k] / 2] = k;
    }

    void count(DraftTrip const& trip, int sign) noexcept {
        travel_ += sign * trip.travel;
        a_ += sign * trip.a;
        overfull_ += sign * (trip.excess > 0);
        chain_.add(trip.selective, trip.from, trip.to, sign);
    }

    void keep_if_best() {
        if (travel_ >= best_travel_ || overfull_ || breaks_ || a_ < problem_.quota) return;
        best_travel_ = travel_;
        best_.clear();
        for (DraftTrip const& trip : trips_) {
            if (!trip.size()) continue;
            std::vector<int> nodes{problem_.first_bin() + trip.from};
            nodes.insert(nodes.end(), trip.nodes.begin(), trip.nodes.end());
            nodes.push_back(problem_.first_bin() + trip.to);
            best_.emplace_back(trip.selective, std::move(nodes));
        }
    }

    Problem const& problem_;
    Random& random_;
    double const turn_;
    BinChain chain_;
    std::vector<DraftTrip> trips_;
    std::vector<int> unused_, trip_of_, place_;
    double temperature_ = 0, least_weight_ = 0;
    std::array<double, 1024> noise_;  // the exponential distribution, by quantile
    std::array<Change, 2> changes_;   // a move changes one trip or two
    Penalty quota_{}, continuity_{};
    std::int64_t travel_ = 0, a_ = 0, best_travel_ = no_arc;
    int overfull_ = 0, breaks_ = 0;
    std::vector<Route> best_;
};

}  // namespace vendange
