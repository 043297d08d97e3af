#pragma once

#include <optional>
#include <span>

#include "enumerate.hpp"
#include "join.hpp"

namespace vendange {

struct PricedPaths {
    std::vector<std::vector<int>> paths;  // row nodes only, cheapest first
    std::vector<double> costs;
    // By row. Each trip has a row for which its reduced cost is no lower. Empty if not proved.
    std::vector<double> least;
};

// The questions that can be asked of one kind of trip under one set of duals.
class Pricing {
public:
    struct Settings {
        Multipliers prices;
        int envelope_cells;
        std::size_t most_labels;  // in one sweep
        double most_steps, first_fit;
        bool two_threads;  // the result is the same
        // Each arc costs the same driven the other way, and so does each row. One sweep then gives
        // both halves of a trip.
        bool reversible;
    };

    Pricing(Problem const& problem, double const* costs, bool selective, Memory const& memory,
            RankOneCuts const& cuts, Settings const& settings, Clock const& clock);
    Pricing(Pricing const&) = delete;

    // Some trips of negative reduced cost, from a sweep that keeps only the most promising labels,
    // or from two that meet half way.
    PricedPaths rough(int beam, bool elementary, bool both_ways, std::size_t most_paths);

    // Some trips of negative reduced cost, by local search from each of the `starts`.
    PricedPaths improve(std::vector<std::vector<int>> const& starts, int moves, double temperature,
                        std::uint64_t seed);

    // The trips of least reduced cost, if that is below `threshold`.
    PricedPaths exact(double threshold, std::size_t most_paths);

    // Sets `useful` for each arc that a trip of reduced cost below `gap` may use. False if it gave
    // up.
    bool mark_useful_arcs(double gap, std::uint8_t* useful);

    // Lists the trips within `gap`, between two of the problem's bin nodes.
    Listing list(int start, int end, ListingLimits limits);

    std::int64_t steps() const noexcept { return steps_; }

private:
    Envelope const* envelope(bool backward);
    bool run(std::optional<Sweep>& sweep, Arcs const& arcs, Sweep::Settings settings);
    bool sweep_relaxation(double threshold, std::uint8_t* useful);
    PricedPaths meet(Sweep::Settings forward, std::size_t most_paths);
    Sweep const& second_halves() const { return backward_ ? *backward_ : *forward_; }
    PricedPaths collect(std::vector<Meeting> meetings, std::size_t most_paths);
    Arcs const& relaxed();
    std::int64_t half_way() const;

    Arcs arcs_;
    Loads loads_;
    Memory const& memory_;
    Settings settings_;
    Clock const& clock_;
    std::optional<Sweep> forward_, backward_;
    // The relaxation in which rank-1 cuts only change the arcs. The first bounds on a trip's rest
    // are its.
    RankOneCuts no_cuts_;
    std::vector<double> relaxed_costs_;
    std::optional<Arcs> relaxed_;
    std::optional<Envelope> envelopes_[2];
    std::optional<Sweep> relaxed_forward_, relaxed_backward_;
    std::atomic<std::int64_t> steps_ = 0;
};

// Each arc (u, v)'s cost, less gains[v], and less duals[k] wherever leaves[k][u] != enters[k][v].
void reduce_costs(int size, double const* costs, double const* gains, std::span<double const> duals,
                  bool const* leaves, bool const* enters, double* reduced);

}  // namespace vendange
