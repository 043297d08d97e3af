#pragma once

#include <algorithm>
#include <array>
#include <tuple>

#include "problem.hpp"

namespace vendange {

// A trip's rows with running sums, so that any stretch of it is priced in constant time.
// Adding one row turns round all that follow, so the sums are kept for both directions.
struct Sequence {
    struct Sums {
        std::int64_t total;
        std::int64_t a[2];         // [flipped], over the rows before this one
        std::int64_t turns[2][2];  // [reversed][flipped], up to this row
    };

    std::vector<int> nodes;
    std::vector<Sums> sums{Sums{}};

    int size() const noexcept { return static_cast<int>(nodes.size()); }
    std::int64_t total() const noexcept { return sums.back().total; }
    std::int64_t total(int begin, int end) const noexcept {
        return sums[end].total - sums[begin].total;
    }

    void add_up(Problem const& problem) {
        sums.resize(nodes.size() + 1);
        for (int k = 0; k < size(); ++k) {
            Sums next = sums[k];
            next.total += problem.total[nodes[k] / 2];
            for (int flip : {0, 1}) {
                next.a[flip] += problem.a[nodes[k] ^ flip];
                if (k + 1 == size()) continue;
                next.turns[0][flip] += problem.cost(nodes[k] ^ flip, nodes[k + 1] ^ flip);
                next.turns[1][flip] += problem.cost(nodes[k + 1] ^ flip, nodes[k] ^ flip);
            }
            sums[k + 1] = next;
        }
    }
};

// A trip put together from stretches of others. Each stretch's direction is chosen afresh.
class Splice {
public:
    struct Choice {
        std::int64_t travel;  // at least no_arc if it cannot be driven
        std::int64_t a;
        unsigned flips;  // a bit for each stretch
    };

    void clear() noexcept { count_ = 0, total_ = 0; }
    bool empty() const noexcept { return count_ == 0; }
    std::int64_t total() const noexcept { return total_; }

    Splice& add(Sequence const& from, int begin, int end, bool reversed = false) noexcept {
        if (begin < end) {
            stretches_[count_++] = {&from, begin, end, reversed};
            total_ += from.total(begin, end);
        }
        return *this;
    }

    // The least travel of any way to drive it. Most moves fail on this alone, which is quick.
    std::int64_t least_travel(Problem const& problem, int from, int to) const noexcept {
        if (!count_) return 0;
        std::int64_t kept = 0, turned = 0;
        int last = from, last_turned = from;
        for (int k = 0; k < count_; ++k) {
            auto const& [source, begin, end, reversed] = stretches_[k];
            auto const *after = source->sums[end - 1].turns[reversed],
                       *before = source->sums[begin].turns[reversed];
            int const first = source->nodes[reversed ? end - 1 : begin];
            auto const through = [&](int flip) {
                return after[flip] - before[flip] +
                       std::min(kept + problem.cost(last, first ^ flip),
                                turned + problem.cost(last_turned, first ^ flip));
            };
            std::tie(kept, turned) = std::pair{through(0), through(1)};
            last = source->nodes[reversed ? begin : end - 1];
            last_turned = last ^ 1;
        }
        return std::min(kept + problem.cost(last, to), turned + problem.cost(last_turned, to));
    }

    // The best way to drive it for each direction of its last stretch, a unit of A being worth
    // `worth_of_a` in travel.
    std::array<Choice, 2> choices(Problem const& problem, int from, int to,
                                  double worth_of_a) const {
        std::array<Choice, 2> best{};
        int last = 0;
        for (int k = 0; k < count_; ++k) {
            auto const& [source, begin, end, reversed] = stretches_[k];
            auto const* sums = source->sums.data();
            int const first = source->nodes[reversed ? end - 1 : begin];
            std::array<Choice, 2> next;
            for (int flip : {0, 1}) {
                Choice choice{0, 0, 0};
                if (k == 0) {
                    choice.travel = problem.cost(from, first ^ flip);
                } else {
                    auto const kept = best[0].travel + problem.cost(last, first ^ flip);
                    auto const turned = best[1].travel + problem.cost(last ^ 1, first ^ flip);
                    bool const turn = static_cast<double>(turned - kept) <
                                      worth_of_a * static_cast<double>(best[1].a - best[0].a);
                    choice = best[turn];
                    choice.travel = turn ? turned : kept;
                }
                choice.travel +=
                    sums[end - 1].turns[reversed][flip] - sums[begin].turns[reversed][flip];
                choice.a += sums[end].a[flip] - sums[begin].a[flip];
                choice.flips |= static_cast<unsigned>(flip) << k;
                next[flip] = choice;
            }
            best = next;
            last = source->nodes[reversed ? begin : end - 1];
        }
        if (count_)
            for (int flip : {0, 1}) best[flip].travel += problem.cost(last ^ flip, to);
        return best;
    }

    void write(unsigned flips, std::vector<int>& nodes) const {
        nodes.clear();
        for (int k = 0; k < count_; ++k) {
            auto const& [source, begin, end, reversed] = stretches_[k];
            for (int i = begin; i < end; ++i)
                nodes.push_back(source->nodes[reversed ? begin + end - 1 - i : i] ^
                                (flips >> k & 1));
        }
    }

private:
    struct Stretch {
        Sequence const* source;
        int begin;
        int end;
        bool reversed;
    };

    std::array<Stretch, 5> stretches_;
    int count_ = 0;
    std::int64_t total_ = 0;
};

}  // namespace vendange
