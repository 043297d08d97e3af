#include "trip_search.hpp"

#include <cmath>

#include "random.hpp"
#include "wide.hpp"

namespace vendange {
namespace {

using Trip = std::vector<int>;

// Moves are chosen on costs rounded to 16 bits, of which a vector holds the most. No real arc's is
// beyond `dearest`, and a sum of two arcs and two `far`s cannot overflow.
using Rough = std::int16_t;
constexpr int dearest = 2'500, far = 8'000, unfit = 32'000;
constexpr int lanes = 16;

class TripSearch {
public:
    TripSearch(Arcs const& arcs, Loads const& loads, double temperature)
        : arcs_(arcs),
          loads_(loads),
          stride_((arcs.size() + lanes - 1) / lanes * lanes),
          out_(static_cast<std::size_t>(arcs.size()) * stride_, far),
          in_(out_),
          through_(stride_),
          a_(stride_, unfit),
          b_(stride_),
          barred_(stride_),
          load_shift_(std::bit_width(static_cast<std::uint64_t>(loads.most_total) >> 12)) {
        int const size = arcs.size();
        double largest = 1e-9;
        for (double const cost : std::span(arcs.costs, static_cast<std::size_t>(size) * size))
            largest = std::max(largest, cost < infinity ? std::abs(cost) : 0);
        scale_ = dearest / largest;
        for (int from = 0; from < size; ++from)
            for (int to = 0; to < size; ++to) {
                double const cost = std::min<double>(arcs.cost(from, to) * scale_, far);
                out_[from * stride_ + to] = in_[to * stride_ + from] =
                    static_cast<Rough>(static_cast<int>(cost + far + 0.5) - far);
            }
        for (int node = 0; node < arcs.bin(); ++node)
            a_[node] = rough_load(loads.a[node]), b_[node] = rough_load(loads.b[node]);
        for (std::size_t k = 0; k < noise_.size(); ++k)
            noise_[k] = -temperature * std::log((k + 0.5) / noise_.size());
    }

    // The best trip met, and its reduced cost.
    std::pair<double, Trip> from(Trip const& start, int moves, std::uint64_t seed) {
        random_ = Random(seed);
        Trip current;
        for (int const node : start)
            if (std::ranges::none_of(current, [&](int other) { return other / 2 == node / 2; }))
                current.push_back(node);
        double cost = cost_of(current);
        while (cost == infinity && current.size() > 1) {
            current.erase(current.begin() + random_.below(size_of(current)));
            orient(current);
            cost = cost_of(current);
        }
        std::pair best{cost, current};
        for (int move = 0; move < moves; ++move) {
            trip_ = current;
            if (!change()) continue;
            double const changed = cost_of(trip_);
            if (!(changed < cost + noise())) continue;
            current.swap(trip_);
            cost = changed;
            if (cost < best.first) best = {cost, current};
        }
        return best;
    }

    std::int64_t steps = 0;

private:
    using Pair = std::array<int, 2>;  // by direction

    static int size_of(Trip const& trip) noexcept { return static_cast<int>(trip.size()); }
    double noise() noexcept { return noise_[random_.below(noise_.size())]; }
    Rough const* out(int node) const noexcept { return &out_[node * stride_]; }
    Rough const* in(int node) const noexcept { return &in_[node * stride_]; }
    Rough rough_load(std::int64_t load) const noexcept {
        return static_cast<Rough>(std::clamp<std::int64_t>(load >> load_shift_, -1, far));
    }
    void bar(int node) noexcept { barred_[node] = barred_[node ^ 1] = unfit; }

    // The node at a place, in a direction. The bin is before the first place and after the last.
    int at(Trip const& trip, int place, int direction) const noexcept {
        return place < 0 || place >= size_of(trip) ? arcs_.bin() : (trip[place] & ~1) | direction;
    }

    // Most moves keep the number of rows even or odd, so that the trip still ends on its side.
    bool change() {
        struct Move {
            int out, in;
        };
        constexpr std::array<Move, 16> moves{{{1, 1},
                                              {1, 1},
                                              {1, 1},
                                              {1, 1},
                                              {1, 1},
                                              {1, 1},
                                              {2, 2},
                                              {2, 2},
                                              {2, 2},
                                              {2, 2},
                                              {0, 1},
                                              {1, 0},
                                              {0, 2},
                                              {2, 0},
                                              {1, 2},
                                              {2, 1}}};
        Move const move = moves[random_.below(moves.size())];
        if (move.out > size_of(trip_) || size_of(trip_) + move.in == move.out) return false;
        if (random_.below(8) == 0) {
            int const one = random_.below(size_of(trip_) + 1),
                      two = random_.below(size_of(trip_) + 1);
            std::reverse(trip_.begin() + std::min(one, two), trip_.begin() + std::max(one, two));
        }
        std::ranges::fill(barred_, -unfit);
        for (int k = 0; k < move.out; ++k) {
            auto const place = trip_.begin() + random_.below(size_of(trip_));
            if (!k && random_.below(4)) bar(*place);
            trip_.erase(place);
        }
        for (int left = move.in; left; --left)
            if (!insert(left == 1)) return false;
        orient(trip_);
        return true;
    }

    // By place and direction, the least cost from the bin to there.
    void add_up(Trip const& trip) {
        before_.assign(trip.size() + 1, Pair{});
        for (int place = 0; place < size_of(trip); ++place)
            for (int d : {0, 1}) {
                Rough const* const into = in(at(trip, place, d));
                before_[place + 1][d] = std::min(before_[place][0] + into[at(trip, place - 1, 0)],
                                                 before_[place][1] + into[at(trip, place - 1, 1)]);
            }
    }

    // Gives each row its best direction.
    void orient(Trip& trip) {
        add_up(trip);
        for (int place = size_of(trip) - 1, next = arcs_.bin(); place >= 0; --place) {
            bool const backward = before_[place + 1][1] + in(next)[at(trip, place, 1)] <
                                  before_[place + 1][0] + in(next)[at(trip, place, 0)];
            next = trip[place] = at(trip, place, backward);
        }
        steps += 20 * std::ssize(trip);
    }

    // Adds the row that gains most, in its best place. All but the `last` are chosen more loosely.
    bool insert(bool last) {
        int const length = size_of(trip_), nodes = arcs_.bin();
        std::int64_t room_a = loads_.most_a, room_b = loads_.most_b;
        CutBits odd;
        for (int const node : trip_) {
            room_a -= loads_.a[node], room_b -= loads_.b[node];
            odd = arcs_.cuts.after_in_any_order(odd, node / 2);
            bar(node);
        }
        add_up(trip_);
        after_.assign(length + 1, Pair{});
        for (int place = length - 1; place >= 0; --place)
            for (int d : {0, 1}) {
                Rough const* const onto = out(at(trip_, place, d));
                after_[place][d] = std::min(after_[place + 1][0] + onto[at(trip_, place + 1, 0)],
                                            after_[place + 1][1] + onto[at(trip_, place + 1, 1)]);
            }
        int base = std::numeric_limits<int>::max();
        for (int place = 0; place <= length; ++place) base = std::min(base, around(place));
        gaps_.clear();
        for (int place = 0; place <= length; ++place) gaps_.push_back(gap_at(place, base));
        steps += 150 + (length + 3) * (25 + nodes / 12);

        // A row that leaves no room for the next is of no use, so each has a random share of it.
        double const share = last ? 1 : 0.25 + random_.below(64) / 100.0;
        auto const room = static_cast<std::int64_t>(share * static_cast<double>(room_a + room_b));
        Rough const cheapest = price_all(rough_load(room_a), rough_load(room_b), rough_load(room));
        if (cheapest == unfit) return false;
        double least = unfit;
        int chosen = -1;
        auto const consider = [&](int node) {
            if (loads_.a[node] > room_a || loads_.b[node] > room_b) return;
            double const cost = through_[node] + scale_ * (arcs_.cuts.due(odd, node / 2) + noise());
            if (cost < least) least = cost, chosen = node;
            steps += 10;
        };
        // The cheapest goes first, so that few others come near it.
        int const first =
            static_cast<int>(std::ranges::find(through_, cheapest) - through_.begin());
        consider(first);
        through_[first] = unfit;
        for (int begin = 0; begin < stride_; begin += lanes) {
            auto const limit = static_cast<Rough>(std::ceil(least));
            Rough near = 0;
            for (int node = begin; node < begin + lanes; ++node) near |= through_[node] < limit;
            for (int node = begin; near && node < begin + lanes; ++node)
                if (through_[node] < least) consider(node);
        }
        if (chosen < 0) return false;
        auto const best = std::ranges::min_element(
            gaps_, {}, [&](Gap const& gap) { return gap.through(chosen); });
        trip_.insert(trip_.begin() + (best - gaps_.begin()), chosen);
        return true;
    }

    // A place in the trip: for each direction of the rows on either side, their arcs and the cost
    // of the rest of the trip.
    struct Gap {
        std::array<Rough const*, 2> from, to;
        std::array<Rough, 2> before, after;

        Rough through(int node) const noexcept {
            auto const less = [](Rough x, Rough y) { return x < y ? x : y; };
            return static_cast<Rough>(less(static_cast<Rough>(before[0] + from[0][node]),
                                           static_cast<Rough>(before[1] + from[1][node])) +
                                      less(static_cast<Rough>(after[0] + to[0][node]),
                                           static_cast<Rough>(after[1] + to[1][node])));
        }
    };

    int around(int place) const noexcept {
        return std::ranges::min(before_[place]) + std::ranges::min(after_[place]);
    }

    // Its costs are counted from `base`, so that they stay small.
    Gap gap_at(int place, int base) const noexcept {
        int const shift = std::ranges::min(after_[place]);
        Gap gap;
        for (int d : {0, 1}) {
            gap.from[d] = out(at(trip_, place - 1, d)), gap.to[d] = in(at(trip_, place, d));
            gap.before[d] = static_cast<Rough>(std::min(before_[place][d] + shift - base, far));
            gap.after[d] = static_cast<Rough>(std::min(after_[place][d] - shift, far));
        }
        return gap;
    }

    // Sets `through_` to each node's cost in its best place, or `unfit`. Returns the least.
    Rough price_all(Rough room_a, Rough room_b, Rough room) noexcept {
        int const size =
            stride_ / lanes * lanes;  // which tells the compiler that none is left over
        Rough* __restrict const costs = through_.data();
        std::fill_n(costs, size, unfit);
        for (Gap const gap : gaps_)
            for (int node = 0; node < size; ++node)
                costs[node] = std::min(costs[node], gap.through(node));
        Rough const *const a = a_.data(), *const b = b_.data(), *const barred = barred_.data();
        Rough least = unfit;
        for (int node = 0; node < size; ++node) {
            bool const fits =
                (a[node] <= room_a) & (b[node] <= room_b) & (Rough(a[node] + b[node]) <= room);
            Rough const cost = std::max(costs[node], barred[node]);
            costs[node] = fits ? cost : Rough{unfit};
            least = std::min(least, costs[node]);
        }
        return least;
    }

    // In full precision, with the cuts' own memories. Infinity if it does not fit.
    double cost_of(Trip const& trip) const noexcept {
        double cost = 0;
        std::int64_t a = 0, b = 0;
        CutBits odd;
        int previous = arcs_.bin();
        for (int const node : trip) {
            cost += arcs_.cost(previous, node) + arcs_.cuts.due(odd, node / 2);
            odd = arcs_.cuts.after(odd, node / 2);
            a += loads_.a[node], b += loads_.b[node];
            previous = node;
        }
        if (a > loads_.most_a || b > loads_.most_b) return infinity;
        return cost + arcs_.cost(previous, arcs_.bin());
    }

    Arcs const& arcs_;
    Loads const& loads_;
    int stride_;
    std::vector<Rough> out_, in_;         // [from * stride_ + to], and [to * stride_ + from]
    std::vector<Rough> through_, a_, b_;  // by node
    std::vector<Rough> barred_;           // `unfit` for those that this move may not put in
    int load_shift_;
    double scale_;  // from a cost to a rough one
    std::vector<Pair> before_, after_;
    std::vector<Gap> gaps_;
    Trip trip_;
    Random random_{0};
    std::array<double, 64> noise_;  // the exponential distribution, by quantile
};

}  // namespace

FoundTrips search_trips(Arcs const& arcs, Loads const& loads,
                        std::vector<std::vector<int>> const& starts, int moves, double temperature,
                        std::uint64_t seed, bool two_threads, Clock const& clock) {
    // Each start has a seed of its own, so that it does not matter which thread takes it.
    std::vector<std::pair<double, Trip>> best(starts.size());
    std::atomic<std::size_t> next = 0;
    std::atomic<std::int64_t> steps = std::int64_t{5} * arcs.size() * arcs.size();
    auto const work = [&] {
        if (next >= starts.size()) return;
        TripSearch search(arcs, loads, temperature);
        for (std::size_t k; (k = next++) < starts.size() && !clock.expired();)
            best[k] = widest([&](auto) { return search.from(starts[k], moves, (seed << 20) + k); });
        steps += search.steps;
    };
    clock.run_both(two_threads, work, work);
    std::erase_if(best, [](auto const& trip) { return !(trip.first < -1e-6); });
    std::ranges::sort(best);
    best.erase(std::unique(best.begin(), best.end()), best.end());
    return {std::move(best), steps};
}

}  // namespace vendange
