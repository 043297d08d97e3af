#pragma once

#include <cstdint>
#include <vector>

namespace vendange {

// Which earlier rows a path remembers, and so will not pick again (ng-routes).
//
// A path's memory is one word, in which row r has bit r % 64. Each row remembers only rows whose
// bits differ, so a set bit always stands for a row that really was picked.
class Memory {
public:
    explicit Memory(int rows)
        : rows_(rows),
          known_(rows),
          kept_(static_cast<std::size_t>(rows) * rows),
          knowers_(rows),
          row_of_(64 * rows) {
        for (int row = 0; row < rows; ++row) remember(row, row);
    }

    static std::uint64_t bit(int row) noexcept { return std::uint64_t{1} << (row & 63); }

    // Makes paths through `at` remember `row`. False if they do already, or its bit is taken.
    bool remember(int at, int row) {
        if (known_[at] & bit(row)) return false;
        known_[at] |= bit(row);
        knowers_[row].push_back(at);
        row_of_[64 * at + (row & 63)] = static_cast<std::int16_t>(row);
        for (int const other : knowers_[row]) {
            kept_[static_cast<std::size_t>(at) * rows_ + other] |= bit(row);
            kept_[static_cast<std::size_t>(other) * rows_ + at] |= bit(row);
        }
        return true;
    }

    // By other row, the bits that survive a step between it and `row`.
    std::uint64_t const* kept(int row) const noexcept {
        return &kept_[static_cast<std::size_t>(row) * rows_];
    }

    // The row that a bit of a memory at `at` stands for.
    int row_of(int at, int bit) const noexcept { return row_of_[64 * at + bit]; }

private:
    int rows_;
    std::vector<std::uint64_t> known_, kept_;
    std::vector<std::vector<int>> knowers_;
    std::vector<std::int16_t> row_of_;
};

}  // namespace vendange
