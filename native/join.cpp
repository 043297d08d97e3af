#include "join.hpp"

namespace vendange {
namespace {

constexpr int cells = 64;

std::int64_t total_of(Label const& label) noexcept { return std::int64_t{label.a} + label.b; }

// Forward labels of one node and of like loads that are side by side, cheapest first.
struct Stretch {
    double least;
    std::int64_t lightest, heaviest;
    int node, begin, end;
};

std::vector<Stretch> stretches_of(std::vector<Label> const& labels) {
    std::vector<Stretch> stretches;
    for (int index = 0; index < static_cast<int>(labels.size()); ++index) {
        Label const& label = labels[index];
        auto const total = total_of(label);
        if (!index || label.node != labels[index - 1].node || label.cost < labels[index - 1].cost)
            stretches.push_back({label.cost, total, total, label.node, index, index});
        Stretch& last = stretches.back();
        last.lightest = std::min(last.lightest, total);
        last.heaviest = std::max(last.heaviest, total);
        ++last.end;
    }
    return stretches;
}

// By node and cell of total load, the least cost of a label with no more.
std::vector<double> least_by_total(std::vector<Label> const& labels, int nodes,
                                   std::int64_t width) {
    std::vector<double> least(static_cast<std::size_t>(nodes) * cells, infinity);
    for (Label const& label : labels) {
        double& cell = least[label.node * cells + total_of(label) / width];
        cell = std::min(cell, label.cost);
    }
    for (std::size_t k = 1; k < least.size(); ++k)
        if (k % cells) least[k] = std::min(least[k], least[k - 1]);
    return least;
}

template <bool avx2>
Joined join_by(Arcs const& arcs, Loads const& loads, Memory const& memory, Sweep const& forward,
               Sweep const& backward, Sweep::Settings const& settings, Clock const& clock) {
    auto const& labels = forward.labels();
    Joined joined;
    std::vector<double> least(arcs.problem.rows(), settings.threshold);
    for (int index = 0; index < static_cast<int>(labels.size()); ++index) {
        int const node = labels[index].node;
        double const cost = labels[index].cost + arcs.cost(node, arcs.bin());
        least[node / 2] = std::min(least[node / 2], cost);
        if (cost < 0) joined.meetings.push_back({cost, index, -1});
    }

    std::int64_t const width = loads.most_total / cells + 1;
    auto const rests = least_by_total(backward.labels(), arcs.bin(), width);
    auto stretches = stretches_of(labels);
    std::vector<int> room_cell;
    for (Stretch const& stretch : stretches)
        room_cell.push_back(static_cast<int>((loads.most_total - stretch.lightest) / width));
    std::int64_t next_poll = 0;
    for (int node = 0; node < arcs.bin(); ++node) {
        // The master gains from more trips than the best, so those that are half as good are kept.
        double lowest = settings.threshold, wanted = lowest;
        int spare = 30;
        auto const lightest = loads.first_half(node) + 1;
        int const last = node ^ (&backward == &forward);  // of the backward labels
        for (std::size_t k = 0; k < stretches.size(); ++k) {
            Stretch const& stretch = stretches[k];
            if (stretch.heaviest < lightest) continue;
            double const arc = arcs.cost(stretch.node, node);
            double const rest = arc + rests[last * cells + room_cell[k]];
            if (!(stretch.least + rest < wanted)) continue;
            auto const kept =
                settings.elementary ? ~std::uint64_t{0} : memory.kept(node / 2)[stretch.node / 2];
            for (int index = stretch.begin; index < stretch.end; ++index) {
                Label const& label = labels[index];
                if (!(label.cost + rest < wanted)) break;
                joined.steps += 8;
                auto const a = loads.most_a - label.a, b = loads.most_b - label.b;
                if (total_of(label) < lightest || a < loads.a[node] || b < loads.b[node]) continue;
                auto const remembered = label.memory & kept;
                if (remembered & Memory::bit(node / 2)) continue;
                double bar = wanted - label.cost - arc;
                if (backward.least_within(last, a, b) > bar) continue;
                auto const meet = [&](Label const& other, int other_index) {
                    if (((other.memory & remembered) != 0) | (other.a > a) | (other.b > b))
                        return false;
                    CutBits const both = label.odd & other.odd;
                    if (!arcs.cuts.fits(both, bar - other.cost)) return false;
                    double const cost = label.cost + arc + other.cost + arcs.cuts.sum(both);
                    if (cost < wanted) {
                        joined.meetings.push_back({cost, index, other_index});
                        lowest = std::min(lowest, cost);
                        wanted = --spare > 0 ? std::min(wanted, lowest / 2) : lowest;
                        bar = wanted - label.cost - arc;
                    }
                    return false;
                };
                auto const code = arcs.cuts.code(label.odd, node / 2);
                backward.any_within<avx2>(last, a, b, remembered, code, bar, joined.steps, meet);
                if (joined.steps < next_poll) continue;
                if (clock.expired()) return joined;
                next_poll = joined.steps + 200'000;
            }
        }
        joined.steps += 2 * std::ssize(stretches);
        least[node / 2] = std::min(least[node / 2], lowest);
    }
    joined.least = std::move(least);
    return joined;
}

}  // namespace

Joined join(Arcs const& arcs, Loads const& loads, Memory const& memory, Sweep const& forward,
            Sweep const& backward, Sweep::Settings const& settings, Clock const& clock) {
    return widest([&](auto avx2) {
        return join_by<avx2>(arcs, loads, memory, forward, backward, settings, clock);
    });
}

}  // namespace vendange
