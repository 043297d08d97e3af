#pragma once

#include <algorithm>
#include <cstdlib>

#include "problem.hpp"
#include "random.hpp"

namespace vendange {

// Each row's nearest rows, and from them the cost of a typical turn.
class Neighbours {
public:
    explicit Neighbours(Problem const& problem) {
        int const rows = problem.rows();
        reach_ = std::min(rows - 1, 32);
        std::vector<std::pair<std::int64_t, int>> near;
        for (int row = 0; row < rows; ++row) {
            near.clear();
            for (int other = 0; other < rows; ++other) {
                std::int64_t least = no_arc;
                for (int ends = 0; ends < 4; ++ends)
                    least = std::min(least, problem.cost(2 * row + ends / 2, 2 * other + ends % 2));
                // Ties go to the rows that are next in the file, which often are in the field.
                if (other != row) near.emplace_back(least * 4096 + std::abs(other - row), other);
            }
            std::partial_sort(near.begin(), near.begin() + reach_, near.end());
            for (int k = 0; k < reach_; ++k) rows_.push_back(near[k].second);
            std::int64_t const turn = reach_ ? near[std::min(reach_ - 1, 3)].first / 4096 : no_arc;
            turn_ += static_cast<double>(turn < no_arc ? turn : 0) / rows;
        }
        turn_ = std::max(turn_, 1.0);
    }

    // One of a row's neighbours, the nearer ones more often, or the row itself if it has none.
    int draw(int row, Random& random) const noexcept {
        return reach_ ? rows_[row * reach_ + random.below(1 + random.below(reach_))] : row;
    }

    double turn() const noexcept { return turn_; }

private:
    std::vector<int> rows_;  // [row * reach_ + rank]
    int reach_ = 0;          // how many each row has
    double turn_ = 0;
};

}  // namespace vendange
