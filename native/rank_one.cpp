#include "rank_one.hpp"

#include <algorithm>
#include <functional>
#include <numeric>
#include <stdexcept>

namespace vendange {

RankOneCuts::RankOneCuts(int rows, std::span<double const> prices, bool const* members,
                         bool const* memory)
    : at_(rows + 1), words_(static_cast<int>((prices.size() + 63) / 64)) {
    if (words_ > CutBits::words) throw std::length_error("too many rank-1 cuts");
    std::vector<std::size_t> ranked(prices.size());
    std::iota(ranked.begin(), ranked.end(), std::size_t{0});
    std::ranges::stable_sort(ranked, std::greater{}, [&](std::size_t k) { return prices[k]; });
    for (std::size_t const cut : ranked) {
        int const bit = static_cast<int>(prices_.size());
        prices_.push_back(prices[cut]);
        for (int row = 0; row < rows; ++row) {
            std::size_t const cell = cut * rows + row;
            if (members[cell]) at_[row].members.set(bit);
            if (memory[cell]) at_[row].memory.set(bit);
            if (members[cell]) at_[row].half += prices[cut] / 2;
        }
    }
    for (AtRow& at : at_) at.backward_shift = -at.half - sum(at.memory) / 2;
    codes_.resize(rows * prices_.size());
    for (int row = 0; row < rows; ++row) give_codes(row);
}

void RankOneCuts::give_codes(int row) {
    std::vector<int> cuts;
    for (int cut = 0; cut < std::ssize(prices_); ++cut)
        if (at_[row].memory.has(cut)) cuts.push_back(cut);
    // Rounding down frees about half a bit for each cut. If not, the cheapest go without.
    double const unit = sum(at_[row].memory) / (64 + 0.4 * static_cast<double>(cuts.size()));
    if (!(unit > 0)) return;
    at_[row].unit = unit;
    int used = 0;
    for (int const cut : cuts) {
        int const bits = std::min(static_cast<int>(prices_[cut] / unit), 64 - used);
        if (bits) codes_[row * prices_.size() + cut] = ~std::uint64_t{0} >> (64 - bits) << used;
        used += bits;
    }
}

}  // namespace vendange
