#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace vendange {

// A bit for each rank-1 cut that has a dual.
struct CutBits {
    static constexpr int words = 3;
    static constexpr int size = 64 * words;

    std::array<std::uint64_t, words> bits{};

    void set(int cut) noexcept { bits[cut / 64] |= std::uint64_t{1} << cut % 64; }
    bool has(int cut) const noexcept { return bits[cut / 64] >> cut % 64 & 1; }

    friend CutBits operator&(CutBits x, CutBits const& y) noexcept {
        for (int k = 0; k < words; ++k) x.bits[k] &= y.bits[k];
        return x;
    }
    friend CutBits operator^(CutBits x, CutBits const& y) noexcept {
        for (int k = 0; k < words; ++k) x.bits[k] ^= y.bits[k];
        return x;
    }
    template <class Visit>
    void for_each(Visit visit) const {
        for (int k = 0; k < words; ++k)
            for (auto left = bits[k]; left; left &= left - 1)
                visit(64 * k + std::countr_zero(left));
    }
    CutBits without(CutBits const& other) const noexcept { return *this ^ (*this & other); }
};

// Limited-memory rank-1 cuts with multipliers of 1/2, as pricing sees them. A path pays a cut's
// price at every second member that it picks, and its count starts again whenever it picks a row
// outside the cut's memory. A path's state, `odd`, has the cuts whose next member must be paid for.
class RankOneCuts {
public:
    // The flags are [cut * rows + row]. A cut's memory holds all its members.
    RankOneCuts(int rows, std::span<double const> prices, bool const* members, bool const* memory);
    explicit RankOneCuts(int rows) : RankOneCuts(rows, {}, nullptr, nullptr) {}

    bool empty() const noexcept { return prices_.empty(); }

    int size() const noexcept { return static_cast<int>(prices_.size()); }
    double price(int cut) const noexcept { return prices_[cut]; }
    CutBits const& with_member(int row) const noexcept { return at_[row].members; }

    // The price of picking `row` next.
    double due(CutBits const& odd, int row) const noexcept { return sum(odd & at_[row].members); }

    CutBits after(CutBits const& odd, int row) const noexcept {
        return (odd & at_[row].memory) ^ at_[row].members;
    }

    // The same with full memory, which no longer depends on the order of the rows.
    CutBits after_in_any_order(CutBits const& odd, int row) const noexcept {
        return odd ^ at_[row].members;
    }

    // A stay in a cut's memory that picks k members pays at least (k - 1) / 2 times its
    // price, or k / 2 if it begins odd. So the rest of a path pays at least `owed`, plus
    // `linear_arc` for each of its steps, the last one to the bin included.
    double owed(CutBits const& odd, int row) const noexcept {
        return sum(odd & at_[row].memory) / 2;
    }
    double linear_arc(int row, int next) const noexcept {
        return at_[next].half - sum(at_[row].memory.without(at_[next].memory)) / 2;
    }

    // A backward path's rest is the start of the trip. On the same arcs, its bound needs this too.
    double backward_shift(int row) const noexcept { return at_[row].backward_shift; }

    double sum(CutBits const& cuts) const noexcept {
        double total = 0;
        for (int k = 0; k < words_; ++k)
            for (auto bits = cuts.bits[k]; bits; bits &= bits - 1)
                total += prices_[64 * k + std::countr_zero(bits)];
        return total;
    }

    // Whether `sum` is at most `room`. The dearest cuts come first, so a no is found early.
    bool fits(CutBits const& cuts, double room) const noexcept {
        for (int k = 0; k < words_; ++k)
            for (auto bits = cuts.bits[k]; bits; bits &= bits - 1)
                if ((room -= prices_[64 * k + std::countr_zero(bits)]) < 0) return false;
        return true;
    }

    // The cuts that `row` remembers, in 64 bits: each has as many as `unit` goes into its price.
    // So the bits that two codes share, or do not, bound the price of those cuts from below.
    std::uint64_t code(CutBits const& cuts, int row) const noexcept {
        std::uint64_t code = 0;
        std::uint64_t const* const codes = codes_.data() + row * prices_.size();
        for (int k = 0; k < words_; ++k)
            for (auto bits = cuts.bits[k]; bits; bits &= bits - 1)
                code |= codes[64 * k + std::countr_zero(bits)];
        return code;
    }
    double unit(int row) const noexcept { return at_[row].unit; }

private:
    void give_codes(int row);

    struct AtRow {
        CutBits members, memory;
        double half = 0, backward_shift = 0, unit = 0;
    };

    std::vector<double> prices_;
    std::vector<AtRow> at_;             // by row, and then the bin, which is in no cut
    std::vector<std::uint64_t> codes_;  // [row * cuts + cut]
    int words_;
};

}  // namespace vendange
