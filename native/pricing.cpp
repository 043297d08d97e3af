#include "pricing.hpp"

#include <set>

#include "trip_search.hpp"

namespace vendange {
namespace {

// The arcs' costs with a part of the rank-1 cuts' prices that no path can avoid.
std::vector<double> with_linear_cuts(Arcs const& arcs) {
    auto const size = static_cast<std::size_t>(arcs.size());
    std::vector<double> costs(arcs.costs, arcs.costs + size * size);
    for (int from = 0; from < arcs.size(); from += 2)
        for (int to = 0; to < arcs.size(); to += 2) {
            double const price = arcs.cuts.linear_arc(from / 2, to / 2);
            for (int u = from; u < std::min(from + 2, arcs.size()); ++u)
                for (int v = to; v < std::min(to + 2, arcs.size()); ++v)
                    costs[u * size + v] += price;
        }
    return costs;
}

// The same for a path and for that path driven the other way.
std::vector<int> either_way(std::vector<int> const& path) {
    std::vector<int> reversed(path.rbegin(), path.rend());
    for (int& node : reversed) node ^= 1;
    return std::min(path, reversed);
}

}  // namespace

Pricing::Pricing(Problem const& problem, double const* costs, bool selective, Memory const& memory,
                 RankOneCuts const& cuts, Settings const& settings, Clock const& clock)
    : arcs_{problem, costs, selective, cuts},
      loads_(arcs_),
      memory_(memory),
      settings_(settings),
      clock_(clock),
      no_cuts_(problem.rows()) {}

PricedPaths Pricing::rough(int beam, bool elementary, bool both_ways, std::size_t most_paths) {
    if (both_ways) {
        PricedPaths priced = meet({.beam = beam, .elementary = elementary}, most_paths);
        priced.least.clear();
        return priced;
    }
    run(backward_, arcs_, {.backward = true, .beam = beam, .elementary = elementary});
    std::vector<Meeting> trips;
    for (int index = 0; Label const& label : backward_->labels()) {
        double const cost = label.cost + arcs_.cost(arcs_.bin(), label.node);
        if (cost < 0) trips.push_back({cost, -1, index});
        ++index;
    }
    return collect(std::move(trips), most_paths);
}

PricedPaths Pricing::improve(std::vector<std::vector<int>> const& starts, int moves,
                             double temperature, std::uint64_t seed) {
    FoundTrips found = search_trips(arcs_, loads_, starts, moves, temperature, seed,
                                    settings_.two_threads, clock_);
    steps_ += found.steps;
    PricedPaths priced;
    for (auto& [cost, path] : found.trips) {
        priced.costs.push_back(cost);
        priced.paths.push_back(std::move(path));
    }
    return priced;
}

PricedPaths Pricing::exact(double threshold, std::size_t most_paths) {
    return meet({.threshold = threshold}, most_paths);
}

PricedPaths Pricing::meet(Sweep::Settings forward, std::size_t most_paths) {
    forward.half = true;
    forward.reach = loads_.most_total / 2;
    Sweep::Settings backward = forward;
    backward.backward = true;
    relaxed();  // made here, as both sweeps read it
    bool const apart = settings_.two_threads && !settings_.reversible;
    bool whole[2];
    clock_.run_both(
        apart, [&] { whole[0] = run(forward_, arcs_, forward); },
        [&] {
            // After a sweep that gave up, the other is of no use.
            whole[1] =
                settings_.reversible || ((apart || whole[0]) && run(backward_, arcs_, backward));
        });
    if (!whole[0] || !whole[1]) return {};
    Joined joined = join(arcs_, loads_, memory_, *forward_, second_halves(), forward, clock_);
    steps_ += joined.steps;
    PricedPaths priced = collect(std::move(joined.meetings), most_paths);
    priced.least = std::move(joined.least);
    return priced;
}

bool Pricing::mark_useful_arcs(double gap, std::uint8_t* useful) {
    if (!sweep_relaxation(gap, useful)) return false;
    for (Label const& label : relaxed_backward_->labels())
        if (label.cost + relaxed().cost(arcs_.bin(), label.node) < gap)
            useful[static_cast<std::size_t>(arcs_.bin()) * arcs_.size() + label.node] = 1;
    return true;
}

Listing Pricing::list(int start, int end, ListingLimits limits) {
    limits.two_threads = settings_.two_threads;
    bool const bounded = limits.gap < infinity;
    bool const swept =
        bounded && run(relaxed_backward_, relaxed(), {.backward = true, .threshold = limits.gap});
    Listing listing =
        list_trips(arcs_, loads_, start, end, limits, swept ? &*relaxed_backward_ : nullptr,
                   bounded ? envelope(false) : nullptr, clock_);
    steps_ += listing.steps;
    return listing;
}

// Whole sweeps both ways, each pruned by the one before, after a first that goes half way.
bool Pricing::sweep_relaxation(double threshold, std::uint8_t* useful) {
    auto &forward = relaxed_forward_, &backward = relaxed_backward_;
    relaxed();
    clock_.run_both(settings_.two_threads, [&] { envelope(true); }, [&] { envelope(false); });
    return run(backward, relaxed(),
               {.backward = true, .reach = half_way(), .threshold = threshold}) &&
           run(forward, relaxed(), {.opposite = &*backward, .threshold = threshold}) &&
           run(backward, relaxed(),
               {.backward = true, .opposite = &*forward, .threshold = threshold, .useful = useful});
}

Arcs const& Pricing::relaxed() {
    if (arcs_.cuts.empty()) return arcs_;
    if (!relaxed_) {
        relaxed_costs_ = with_linear_cuts(arcs_);
        relaxed_.emplace(Arcs{arcs_.problem, relaxed_costs_.data(), arcs_.selective, no_cuts_});
        steps_ += 5 * std::ssize(relaxed_costs_);
    }
    return *relaxed_;
}

Envelope const* Pricing::envelope(bool backward) {
    if (!envelopes_[backward]) {
        envelopes_[backward].emplace(relaxed(), loads_, settings_.prices, settings_.envelope_cells,
                                     backward, clock_);
        steps_ += envelopes_[backward]->steps();
    }
    return &*envelopes_[backward];
}

bool Pricing::run(std::optional<Sweep>& sweep, Arcs const& arcs, Sweep::Settings settings) {
    settings.most_labels = settings_.most_labels;
    settings.most_steps = settings_.most_steps;
    settings.first_fit = settings_.first_fit;
    settings.envelope = envelope(settings.backward);
    bool const whole = sweep.emplace(arcs, loads_, memory_, settings).run(clock_);
    steps_ += sweep->steps();
    return whole;
}

// A backward sweep that extends labels up to this load is about as dear as the forward one.
std::int64_t Pricing::half_way() const {
    auto const& totals = arcs_.problem.total;
    auto const mean =
        std::accumulate(totals.begin(), totals.end(), std::int64_t{0}) / arcs_.problem.rows();
    return std::max<std::int64_t>(loads_.most_total - mean / 2, 0) / 2;
}

PricedPaths Pricing::collect(std::vector<Meeting> meetings, std::size_t most_paths) {
    std::ranges::sort(meetings);
    steps_ += 30 * meetings.size();
    PricedPaths priced;
    // The cheapest paths are near copies of one another, so each row may serve only a few.
    std::vector<int> uses(arcs_.problem.rows()), path;
    auto const most_uses = std::max<std::size_t>(3, 3 * most_paths / (20 + uses.size()));
    auto const& seconds = second_halves().labels();
    std::set<std::vector<int>> seen;
    for (Meeting const& meeting : meetings) {
        path.clear();
        for (int k = meeting.forward; k >= 0; k = forward_->labels()[k].parent)
            path.push_back(forward_->labels()[k].node);
        std::ranges::reverse(path);
        for (int k = meeting.backward; k >= 0; k = seconds[k].parent)
            path.push_back(seconds[k].node ^ !backward_);
        int used = 0;
        for (int const node : path) used += uses[node / 2];
        if (static_cast<std::size_t>(used) > most_uses * path.size()) continue;
        if (settings_.reversible && !seen.insert(either_way(path)).second) continue;
        for (int const node : path) ++uses[node / 2];
        priced.paths.push_back(path);
        priced.costs.push_back(meeting.cost);
        if (priced.paths.size() == most_paths) break;
    }
    return priced;
}

void reduce_costs(int size, double const* costs, double const* gains, std::span<double const> duals,
                  bool const* leaves, bool const* enters, double* reduced) {
    // Neighbouring rows lie on the same side of most counts, so each line of the matrix is
    // worked out from the one two before it: the last row, in the same direction.
    std::vector<double> line;
    for (int direction : {0, 1}) {
        line.assign(gains, gains + size);
        for (int from = direction; from < size; from += 2) {
            for (std::size_t k = 0; k < duals.size(); ++k) {
                bool const *const leaving = leaves + k * size, *const entering = enters + k * size;
                bool const side = leaving[from], first = from < 2;
                if (!first && side == leaving[from - 2]) continue;
                double const counted = duals[k], other = first ? 0 : -duals[k];
                for (int to = 0; to < size; ++to)
                    line[to] += entering[to] != side ? counted : other;
            }
            std::size_t const start = static_cast<std::size_t>(from) * size;
            for (int to = 0; to < size; ++to) reduced[start + to] = costs[start + to] - line[to];
        }
    }
}

}  // namespace vendange
