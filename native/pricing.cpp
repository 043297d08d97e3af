#include "pricing.hpp"

namespace vendange {

Pricing::Pricing(Block const& block, double const* costs, bool selective, Memory const& memory,
                 Settings const& settings, Clock const& clock)
    : arcs_{block, costs, selective},
      loads_(arcs_),
      memory_(memory),
      settings_(settings),
      clock_(clock) {}

Priced Pricing::rough(int beam, bool elementary, std::size_t most_paths) {
    run(backward_, {.backward = true, .beam = beam, .elementary = elementary});
    Priced priced = collect(true, 0, most_paths);
    priced.least.clear();
    return priced;
}

Priced Pricing::exact(double threshold, std::size_t most_paths) {
    bool const whole = sweep_forward(threshold);
    Priced priced = forward_ ? collect(false, threshold, most_paths) : Priced{};
    if (!whole) priced.least.clear();
    return priced;
}

bool Pricing::mark_useful_arcs(double gap, std::uint8_t* useful) {
    if (!sweep_forward(gap)) return false;
    if (!run(backward_,
             {.backward = true, .opposite = &*forward_, .threshold = gap, .useful = useful}))
        return false;
    for (Label const& label : backward_->labels())
        if (label.cost + arcs_.cost(arcs_.bin(), label.node) < gap)
            useful[static_cast<std::size_t>(arcs_.bin()) * arcs_.size() + label.node] = 1;
    return true;
}

Listing Pricing::list(int start, int end, ListingLimits const& limits) {
    bool const bounded = limits.gap < infinity;
    bool const swept = bounded && run(backward_, {.backward = true, .threshold = limits.gap});
    Listing listing = list_trips(arcs_, loads_, start, end, limits, swept ? &*backward_ : nullptr,
                                 bounded ? envelope(false) : nullptr, clock_);
    steps_ += listing.steps;
    return listing;
}

Envelope const* Pricing::envelope(bool backward) {
    if (!envelopes_[backward]) {
        envelopes_[backward].emplace(arcs_, loads_, settings_.prices, settings_.envelope_cells,
                                     backward, clock_);
        steps_ += envelopes_[backward]->steps();
    }
    return &*envelopes_[backward];
}

bool Pricing::run(std::optional<Sweep>& sweep, Sweep::Settings settings) {
    settings.most_labels = settings_.most_labels;
    settings.envelope = envelope(settings.backward);
    bool const whole = sweep.emplace(arcs_, loads_, memory_, settings).run(clock_);
    steps_ += sweep->steps();
    return whole;
}

bool Pricing::sweep_forward(double threshold) {
    // A backward sweep to here and the forward one that it prunes are about equally dear.
    auto const& totals = arcs_.block.total;
    auto const mean =
        std::accumulate(totals.begin(), totals.end(), std::int64_t{0}) / arcs_.block.rows();
    auto const half_way = std::max<std::int64_t>(loads_.most_total - mean, 0) / 2;
    forward_.reset();
    return run(half_, {.backward = true, .reach = half_way, .threshold = threshold}) &&
           run(forward_, {.opposite = &*half_, .threshold = threshold});
}

Priced Pricing::collect(bool backward, double threshold, std::size_t most_paths) {
    auto const& labels = (backward ? backward_ : forward_)->labels();
    Priced priced;
    priced.least.assign(arcs_.block.rows(), threshold);
    std::vector<std::pair<double, int>> ends;
    for (std::size_t index = 0; index < labels.size(); ++index) {
        int const node = labels[index].node;
        double const cost = labels[index].cost + (backward ? arcs_.cost(arcs_.bin(), node)
                                                           : arcs_.cost(node, arcs_.bin()));
        double& least = priced.least[node / 2];
        least = std::min(least, cost);
        if (cost < 0) ends.emplace_back(cost, static_cast<int>(index));
    }
    std::ranges::sort(ends);
    steps_ += 30 * ends.size();
    // The cheapest paths are near copies of one another, so each row may serve only a few.
    std::vector<int> uses(arcs_.block.rows()), path;
    for (auto const& [cost, end] : ends) {
        path.clear();
        int used = 0;
        for (int index = end; index >= 0; index = labels[index].parent) {
            path.push_back(labels[index].node);
            used += uses[path.back() / 2];
        }
        if (used > 3 * static_cast<int>(path.size())) continue;
        for (int const node : path) ++uses[node / 2];
        if (!backward) std::ranges::reverse(path);
        priced.paths.push_back(path);
        priced.costs.push_back(cost);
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
