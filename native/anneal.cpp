#include "anneal.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "bin_chain.hpp"
#include "random.hpp"
#include "splice.hpp"

namespace vendange {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// The price of breaking one limit. It rises while the limit is broken and sinks while it holds,
// so that the search spends about `share` of its time outside.
struct Penalty {
    double weight;

    void adapt(bool broken, double share, double least, double most) noexcept {
        weight = std::clamp(weight * (broken ? 1.0 + 0.1 * (1 - share) : 1.0 - 0.1 * share), least,
                            most);
    }
};

struct Trip : Sequence {
    bool selective = false;
    int from = 0;  // bins, from 0
    int to = 0;
    std::int64_t travel = 0;
    std::int64_t a = 0;
    std::int64_t excess = 0;
    Penalty overflow{};  // each trip's own, as room in a far trip is worth more than in a near one
};

// One way to drive a changed trip.
struct Option {
    double value;
    std::int64_t travel, a, excess;
    unsigned flips;
    bool selective;
};

struct Change {
    int trip, from, to;
    Splice rows;
    std::array<Option, 3> options;
    int option_count;
    std::vector<int> nodes;
};

class Annealer {
public:
    Annealer(Block const& block, std::vector<Route> const& start, std::uint64_t seed)
        : block_(block),
          random_(seed),
          chain_(block.bins),
          trips_(block.rows() + 1),
          trip_of_(block.rows()),
          place_(block.rows()) {
        find_neighbours();
        for (std::size_t i = 0; i < noise_.size(); ++i)
            noise_[i] = -std::log((i + 0.5) / noise_.size());
        least_weight_ = 0.2 * turn_ / std::max<double>(block.both_hoppers, 1);
        quota_.weight = 20 * least_weight_;
        continuity_.weight = turn_;
        for (int t = block.rows(); t >= 0; --t) {
            Trip& trip = trips_[t];
            if (t >= static_cast<int>(start.size())) {
                trip.overflow.weight = 50 * least_weight_;
                unused_.push_back(t);
                continue;
            }
            auto const& [selective, nodes] = start[t];
            trip.nodes.assign(nodes.begin() + 1, nodes.end() - 1);
            index(t);
            trip.selective = selective;
            trip.from = nodes.front() - block.first_bin();
            trip.to = nodes.back() - block.first_bin();
            for (std::size_t k = 1; k < nodes.size(); ++k)
                trip.travel += block.cost(nodes[k - 1], nodes[k]);
            trip.a = selective ? trip.sums.back().a[0] : 0;
            trip.excess = excess(selective, trip.a, trip.total());
            trip.overflow.weight = 3.0 * trip.travel / std::max<double>(block.both_hoppers, 1);
            count(trip, 1);
        }
        breaks_ = chain_.breaks();
        keep_if_best();
    }

    std::vector<Route> run(Schedule const& schedule, Clock const& clock) {
        // Prices change a set number of times, so that a short run too can find their level.
        std::int64_t const epoch = std::clamp<std::int64_t>(schedule.moves / 1500, 20, 20'000);
        Clock const own(schedule.seconds);
        for (std::int64_t done = 0; !clock.expired(); done += epoch) {
            double progress = static_cast<double>(done) / schedule.moves;
            if (std::isfinite(schedule.seconds))
                progress = std::max(progress, 1 - own.remaining() / schedule.seconds);
            if (!(progress < 1)) break;
            temperature_ = turn_ * schedule.hot * std::pow(schedule.cold / schedule.hot, progress);
            for (std::int64_t move = 0; move < epoch; ++move) propose();
            adapt_penalties(progress);
        }
        return std::move(best_);
    }

private:
    void find_neighbours() {
        int const rows = block_.rows();
        reach_ = std::min(rows - 1, 60);
        std::vector<std::pair<std::int64_t, int>> near;
        for (int row = 0; row < rows; ++row) {
            near.clear();
            for (int other = 0; other < rows; ++other) {
                std::int64_t least = no_arc;
                for (int ends = 0; ends < 4; ++ends)
                    least = std::min(least, block_.cost(2 * row + ends / 2, 2 * other + ends % 2));
                // Ties go to the rows that are next in the file, which often are in the field.
                if (other != row) near.emplace_back(least * 4096 + std::abs(other - row), other);
            }
            std::partial_sort(near.begin(), near.begin() + reach_, near.end());
            for (int k = 0; k < reach_; ++k) neighbours_.push_back(near[k].second);
            std::int64_t const turn = reach_ ? near[std::min(reach_ - 1, 3)].first / 4096 : no_arc;
            turn_ += static_cast<double>(turn < no_arc ? turn : 0) / rows;
        }
        turn_ = std::max(turn_, 1.0);
    }

    void adapt_penalties(double progress) {
        // Towards the end every limit must hold at once, however many trips there are. Even at the
        // start few may overflow, or the plan shrinks by a trip that cannot be put back cheaply.
        double const used = static_cast<double>(trips_.size() - unused_.size());
        double const late = std::min(progress / 0.9, 1.0);
        double const share = 0.1 * std::pow(used + 1, -late);
        // An overflow can flee from trip to trip, so late on it makes all of them dearer.
        double const all = 1 + late * (overfull_ ? 0.02 : -0.02);
        for (Trip& trip : trips_) {
            if (!trip.size()) continue;
            trip.overflow.weight *= all;
            trip.overflow.adapt(trip.excess > 0, share, least_weight_, 1e12);
        }
        quota_.adapt(a_ < block_.quota, 0.4 - 0.3 * late, least_weight_, 1e12);
        continuity_.adapt(breaks_ > 0, 0.4 - 0.3 * late, 0.1 * turn_, 1e12);
    }

    std::int64_t excess(bool selective, std::int64_t a, std::int64_t total) const noexcept {
        auto const over = selective ? std::max<std::int64_t>(a - block_.hopper, 0) +
                                          std::max<std::int64_t>(total - a - block_.hopper, 0)
                                    : std::max<std::int64_t>(total - block_.both_hoppers, 0);
        // A trip that is barely over is no more use than one that is well over.
        return over ? over + block_.hopper / 500 : 0;
    }

    double added_overflow(Trip const& trip, std::int64_t load) const noexcept {
        return trip.overflow.weight * (excess(false, 0, trip.total() + load) - trip.excess);
    }

    double shortfall(std::int64_t a) const noexcept {
        return a < block_.quota ? quota_.weight * (block_.quota - a + block_.hopper / 100) : 0.0;
    }

    int some_length() noexcept {
        constexpr std::array<int, 16> lengths{1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 4, 4};
        return lengths[random_.below(16)];
    }

    // A stretch of about `length` rows that starts or ends at `place`.
    std::pair<int, int> stretch_at(Trip const& trip, int place, int length) noexcept {
        if (random_.coin()) return {place, std::min(place + length, trip.size())};
        return {std::max(place + 1 - length, 0), place + 1};
    }

    Splice& open(int slot, int trip) noexcept {
        Change& change = changes_[slot];
        change.trip = trip, change.from = trips_[trip].from, change.to = trips_[trip].to;
        change.rows.clear();
        return change.rows;
    }

    void propose() {
        int const row = random_.below(block_.rows());
        int const kind = random_.below(100);
        int other = row;
        if (kind >= 4 && reach_) {
            bool const anywhere = random_.below(6) == 0;
            other = anywhere ? random_.below(block_.rows())
                             : neighbours_[row * reach_ + random_.below(1 + random_.below(reach_))];
        }
        int const one = trip_of_[row], two = trip_of_[other];
        if (kind < 2)
            split(one, place_[row]);
        else if (one == two)
            reorder(one, place_[row], place_[other]);
        else if (kind < 16)
            swap_ends(one, place_[row], two, place_[other]);
        else if (kind < 28 && block_.bins > 1)
            move_bins(one, two);
        else
            exchange(one, place_[row], two, place_[other]);
    }

    void split(int t, int place) {
        Trip const& trip = trips_[t];
        auto const [begin, end] =
            stretch_at(trip, place, random_.coin() ? trip.size() : some_length());
        Trip& spare = trips_[unused_.back()];
        spare.from = spare.to = random_.coin() ? trip.from : trip.to;
        spare.overflow = trip.overflow;
        open(0, t).add(trip, 0, begin).add(trip, end, trip.size());
        open(1, unused_.back()).add(trip, begin, end, random_.coin());
        if (block_.bins > 1 && random_.coin()) {
            changes_[1].to = trip.to;
            changes_[0].to = changes_[1].from = random_.below(block_.bins);
        }
        decide(2);
    }

    void reorder(int t, int i, int j) {
        Trip const& trip = trips_[t];
        int const size = trip.size();
        if (i > j) std::swap(i, j);
        Splice& rows = open(0, t);
        if (i == j) {
            if (random_.coin())
                rows.add(trip, 0, size, random_.coin());
            else
                rows.add(trip, 0, i).add(trip, i, i + 1).add(trip, i + 1, size);
            if (block_.bins > 1)
                (random_.coin() ? changes_[0].from : changes_[0].to) = random_.below(block_.bins);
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
        decide(1);
    }

    void swap_ends(int one, int i, int two, int j) {
        Trip const &first = trips_[one], &second = trips_[two];
        i += random_.coin(), j += random_.coin();
        Splice &left = open(0, one).add(first, 0, i), &right = open(1, two);
        if (random_.coin()) {
            left.add(second, j, second.size());
            right.add(second, 0, j).add(first, i, first.size());
            std::swap(changes_[0].to, changes_[1].to);
        } else {
            left.add(second, 0, j, true);
            right.add(first, i, first.size(), true).add(second, j, second.size());
            std::swap(changes_[0].to, changes_[1].from);
        }
        decide(2);
    }

    // One trip's end and another's start move to the same bin, which keeps a drive whole.
    void move_bins(int one, int two) {
        open(0, one).add(trips_[one], 0, trips_[one].size(), random_.coin());
        open(1, two).add(trips_[two], 0, trips_[two].size(), random_.coin());
        changes_[0].to = changes_[1].from = random_.below(block_.bins);
        decide(2);
    }

    void exchange(int one, int i, int two, int j) {
        Trip const &first = trips_[one], &second = trips_[two];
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
        if (added_overflow(first, -moved) + added_overflow(second, moved) > 2 * turn_ &&
            random_.below(32))
            return;
        replace(open(0, one), first, given, second, taken);
        replace(open(1, two), second, taken, first, given);
        decide(2);
    }

    // `trip` without the stretch `out`, and with the stretch `in` there or now and then elsewhere.
    void replace(Splice& rows, Trip const& trip, std::pair<int, int> out, Trip const& source,
                 std::pair<int, int> in) {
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

    // Lists the ways to drive a changed trip, and returns the least of their values.
    double list_options(Change& change, double worth_of_a) const {
        int const depot = block_.first_bin();
        auto const choices =
            change.rows.choices(block_, depot + change.from, depot + change.to, worth_of_a);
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
        if ((block_.quota || block_.bins > 1) && !change.rows.empty())
            for (auto const& choice : choices) add(choice, true);
        return change.options[0].value;
    }

    void decide(int changed) {
        double room = temperature_ * noise_[random_.below(noise_.size())] + shortfall(a_) +
                      continuity_.weight * breaks_;
        std::int64_t other_a = a_;
        double overflow = 0;
        for (int k = 0; k < changed; ++k) {
            Trip const& trip = trips_[changes_[k].trip];
            room += trip.travel + trip.overflow.weight * trip.excess;
            other_a -= trip.a;
            overflow += trip.overflow.weight * excess(false, 0, changes_[k].rows.total());
        }
        if (overflow > room) return;
        double const worth_of_a = block_.quota && random_.coin() ? quota_.weight : 0.0;
        double least = 0;
        for (int k = 0; k < changed; ++k)
            if ((least += list_options(changes_[k], worth_of_a)) > room) return;
        if (changed == 1) changes_[1].options[0] = {}, changes_[1].option_count = 1;

        std::array<Option const*, 2> chosen{};
        for (int i = 0; i < changes_[0].option_count; ++i)
            for (int j = 0; j < changes_[1].option_count; ++j) {
                std::array<Option const*, 2> const pair{&changes_[0].options[i],
                                                        &changes_[1].options[j]};
                auto const a = other_a + pair[0]->a + pair[1]->a;
                // A to spare is free now, and lets later moves give some up.
                double value = pair[0]->value + pair[1]->value + shortfall(a) -
                               1e-3 * least_weight_ * static_cast<double>(a - a_);
                if (value < room && block_.bins > 1)
                    value += continuity_.weight * breaks_with(changed, pair);
                if (value < room) room = value, chosen = pair;
            }
        if (chosen[0]) apply(changed, chosen);
    }

    int breaks_with(int changed, std::array<Option const*, 2> const& chosen) const {
        BinChain chain = chain_;
        for (int k = 0; k < changed; ++k) {
            Trip const& trip = trips_[changes_[k].trip];
            chain.add(trip.selective, trip.from, trip.to, trip.size() ? -1 : 0);
            chain.add(chosen[k]->selective, changes_[k].from, changes_[k].to,
                      !changes_[k].rows.empty());
        }
        return chain.breaks();
    }

    void apply(int changed, std::array<Option const*, 2> const& chosen) {
        for (int k = 0; k < changed; ++k)
            changes_[k].rows.write(chosen[k]->flips, changes_[k].nodes);
        // The spare trip is last in `unused_`, so it must be taken before another is put back.
        for (int k = changed - 1; k >= 0; --k) {
            Change& change = changes_[k];
            Trip& trip = trips_[change.trip];
            if (trip.size())
                count(trip, -1);
            else
                unused_.pop_back();
            trip.nodes.swap(change.nodes);
            index(change.trip);
            trip.from = change.from, trip.to = change.to;
            trip.selective = chosen[k]->selective;
            trip.travel = chosen[k]->travel, trip.a = chosen[k]->a, trip.excess = chosen[k]->excess;
            if (trip.size())
                count(trip, 1);
            else
                unused_.push_back(change.trip);
        }
        if (block_.bins > 1) breaks_ = chain_.breaks();
        keep_if_best();
    }

    void index(int t) {
        Trip& trip = trips_[t];
        trip.add_up(block_);
        for (int k = 0; k < trip.size(); ++k)
            trip_of_[trip.nodes[k] / 2] = t, place_[trip.nodes[k] / 2] = k;
    }

    void count(Trip const& trip, int sign) noexcept {
        travel_ += sign * trip.travel;
        a_ += sign * trip.a;
        overfull_ += sign * (trip.excess > 0);
        chain_.add(trip.selective, trip.from, trip.to, sign);
    }

    void keep_if_best() {
        if (travel_ >= best_travel_ || overfull_ || breaks_ || a_ < block_.quota) return;
        best_travel_ = travel_;
        best_.clear();
        for (Trip const& trip : trips_) {
            if (!trip.size()) continue;
            std::vector<int> nodes{block_.first_bin() + trip.from};
            nodes.insert(nodes.end(), trip.nodes.begin(), trip.nodes.end());
            nodes.push_back(block_.first_bin() + trip.to);
            best_.emplace_back(trip.selective, std::move(nodes));
        }
    }

    Block const& block_;
    Random random_;
    BinChain chain_;
    std::vector<Trip> trips_;
    std::vector<int> unused_, trip_of_, place_;
    std::vector<int> neighbours_;  // [row * reach_ + rank]
    int reach_ = 0;
    double turn_ = 0, temperature_ = 0, least_weight_ = 0;
    std::array<double, 1024> noise_;  // the exponential distribution, by quantile
    std::array<Change, 2> changes_;
    Penalty quota_{}, continuity_{};
    std::int64_t travel_ = 0, a_ = 0, best_travel_ = no_arc;
    int overfull_ = 0, breaks_ = 0;
    std::vector<Route> best_;
};

}  // namespace

std::vector<Route> anneal(Block const& block, std::vector<Route> const& start,
                          Schedule const& schedule, std::uint64_t seed, Clock const& clock) {
    return Annealer(block, start, seed).run(schedule, clock);
}

}  // namespace vendange
