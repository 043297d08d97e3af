#pragma once

#include <algorithm>
#include <array>

namespace vendange {

// Counts trips by mode and bins, to tell whether they can be driven one after another: the
// selective ones from bin 0, then the mixed ones from wherever those end.
class BinChain {
public:
    static constexpr int most_bins = 6;

    explicit BinChain(int bins) noexcept : bins_(bins) {}

    void add(bool selective, int from, int to, int count) noexcept {
        trips_[selective][from][to] += count;
    }

    // 0 if the trips form one drive, and otherwise about how many jumps it would take.
    int breaks() const noexcept {
        std::array<int, most_bins> standing{1};
        int found = 0;
        for (bool const selective : {true, false}) {
            auto const& trips = trips_[selective];
            unsigned reached = 1u << (std::ranges::max_element(standing) - standing.begin());
            unsigned left = 0;
            for (int round = 1; round < bins_; ++round)
                for (int from = 0; from < bins_; ++from)
                    for (int to = 0; to < bins_; ++to)
                        if (trips[from][to] && (reached >> from & 1)) reached |= 1u << to;
            for (int from = 0; from < bins_; ++from)
                for (int to = 0; to < bins_; ++to) {
                    standing[from] -= trips[from][to];
                    standing[to] += trips[from][to];
                    if (trips[from][to]) left |= 1u << from;
                }
            found += (left & ~reached) != 0;
            for (int const count : standing) found += std::max(-count, 0);
        }
        return found;
    }

private:
    int bins_;
    int trips_[2][most_bins][most_bins] = {};
};

}  // namespace vendange
