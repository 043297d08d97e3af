#include "envelope.hpp"

namespace vendange {
namespace {

int most_rows_in_a_trip(Problem const& problem, std::int64_t room) {
    auto totals = problem.total;
    std::ranges::sort(totals);
    int count = 0;
    while (count < problem.rows() && (room -= totals[count]) >= 0) ++count;
    return count;
}

}  // namespace

Envelope::Envelope(Arcs const& arcs, Loads const& loads, Multipliers const& multipliers, int cells,
                   bool backward, Clock const& clock)
    : loads_(loads),
      multipliers_(multipliers),
      cells_(arcs, loads, cells),
      rooms_(cells_.room_after(0) + 1),
      least_(static_cast<std::size_t>(arcs.bin()) * rooms_) {
    Walks walks(arcs, loads, cells_, backward);
    bool const solved = walks.solve(multipliers, rooms_ - 1, clock);
    steps_ = walks.steps();
    if (!solved) return;
    std::array<double, lanes> refund{};
    for (auto const* kind : {&multipliers.rows, &multipliers.cuts})
        for (Lanes const& multiplier : *kind)
            for (int k = 0; k < lanes; ++k) refund[k] += multiplier[k];
    for (int node = 0; node < arcs.bin(); ++node)
        for (int room = 0; room < rooms_; ++room) {
            Lanes& least = least_[static_cast<std::size_t>(node) * rooms_ + room];
            least = walks.least(node, room);
            for (int k = 0; k < lanes; ++k) least[k] -= static_cast<float>(refund[k]);
        }

    // Each addition in single precision may be off by 2^-24 of a sum of at most this many terms.
    double const terms = 2.0 * most_rows_in_a_trip(arcs.problem, loads.most_total) + 6;
    double const largest = walks.dearest_arc() + std::ranges::max(refund) +
                           (std::ranges::max(multipliers.a) + std::ranges::max(multipliers.b)) *
                               static_cast<double>(loads.most_total);
    // A node's multiplier and a label's lost refunds are sums too, of a word of memory and of the
    // cuts.
    double const summed = 64.0 + static_cast<double>(multipliers.cuts.size());
    rounding_ = terms * (terms * largest + summed * std::ranges::max(refund)) * 0x1p-24;
}

}  // namespace vendange
