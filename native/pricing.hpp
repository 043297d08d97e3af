#pragma once

#include <optional>
#include <span>

#include "enumerate.hpp"

namespace vendange {

struct Priced {
    std::vector<std::vector<int>> paths;  // row nodes only, cheapest first
    std::vector<double> costs;
    // By row, no trip that ends with it has a lower reduced cost. Empty if nothing was proved.
    std::vector<double> least;
};

// The questions that can be asked of one kind of trip under one set of duals.
class Pricing {
public:
    struct Settings {
        Envelope::Prices prices;
        int envelope_cells;
        std::size_t most_labels;
    };

    Pricing(Block const& block, double const* costs, bool selective, Memory const& memory,
            Settings const& settings, Clock const& clock);
    Pricing(Pricing const&) = delete;

    // Some trips of negative reduced cost, from a sweep that keeps only the most promising labels.
    Priced rough(int beam, bool elementary, std::size_t most_paths);

    // The trips of least reduced cost, if that is below `threshold`.
    Priced exact(double threshold, std::size_t most_paths);

    // Sets `useful` for each arc that a trip of reduced cost below `gap` may use. False if it gave
    // up.
    bool mark_useful_arcs(double gap, std::uint8_t* useful);

    // Lists the trips within `gap`, between two of the block's bin nodes.
    Listing list(int start, int end, ListingLimits const& limits);

    std::int64_t steps() const noexcept { return steps_; }

private:
    Envelope const* envelope(bool backward);
    bool run(std::optional<Sweep>& sweep, Sweep::Settings settings);
    bool sweep_forward(double threshold);
    Priced collect(bool backward, double threshold, std::size_t most_paths);

    Arcs arcs_;
    Loads loads_;
    Memory const& memory_;
    Settings settings_;
    Clock const& clock_;
    std::optional<Envelope> envelopes_[2];
    std::optional<Sweep> half_, forward_, backward_;
    std::int64_t steps_ = 0;
};

// Each arc (u, v)'s cost, less gains[v], and less duals[k] wherever leaves[k][u] != enters[k][v].
void reduce_costs(int size, double const* costs, double const* gains, std::span<double const> duals,
                  bool const* leaves, bool const* enters, double* reduced);

}  // namespace vendange
