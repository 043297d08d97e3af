#include "odd_rows.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace vendange {
namespace {

constexpr double most_odd = 0.9;
constexpr int longest_run = 15;
constexpr int patience = 3;

// A set of rows that keeps the amount of the trips that pick an odd number of them.
class Parity {
public:
    Parity(std::vector<std::vector<int>> const& trips, std::span<double const> amounts, int rows)
        : inside(rows), change(rows), trips_of_(rows), signed_(amounts.begin(), amounts.end()) {
        for (auto const& trip : trips) {
            auto& picked = rows_of_.emplace_back();
            for (int const row : trip)
                if (!std::erase(picked, row)) picked.push_back(row);
            for (int const row : picked) {
                trips_of_[row].push_back(static_cast<int>(rows_of_.size()) - 1);
                change[row] += amounts[rows_of_.size() - 1];
            }
        }
    }

    void toggle(int row) noexcept {
        odd += change[row];
        inside[row] ^= 1;
        size += inside[row] ? 1 : -1;
        look_ahead(row, change);
        for (int const trip : trips_of_[row]) signed_[trip] = -signed_[trip];
    }

    // Turns `changes` into what they would be after toggling `row`.
    void look_ahead(int row, std::vector<double>& changes) noexcept {
        for (int const trip : trips_of_[row]) {
            double const twice = 2 * signed_[trip];
            for (int const other : rows_of_[trip]) changes[other] -= twice;
            steps += 5 + static_cast<std::int64_t>(rows_of_[trip].size());
        }
    }

    std::vector<int> members() const {
        std::vector<int> rows;
        for (int row = 0; row < static_cast<int>(inside.size()); ++row)
            if (inside[row]) rows.push_back(row);
        return rows;
    }

    std::vector<char> inside;
    std::vector<double> change;  // in `odd`, if that row were toggled
    double odd = 0;
    int size = 0;
    std::int64_t steps = 0;

private:
    std::vector<std::vector<int>> rows_of_, trips_of_;
    std::vector<double> signed_;  // by trip, its amount, negated while it is odd
};

// Tabu search over odd sets. A move toggles two rows, so the set stays odd.
class Walker {
public:
    Walker(Parity& parity, double size_cost)
        : parity_(parity), size_cost_(size_cost), barred_until_(parity.inside.size()) {}

    void walk_from(std::span<int const> start) {
        for (int const row : start) parity_.toggle(row);
        time_ += 10;
        double best = most_odd + size_cost_ * longest_run;
        double lowest = 1e9;
        std::vector<int> best_set;
        for (int idle = 0; idle < patience; ++idle, ++time_) {
            auto const members = parity_.members();
            if (!seen_.insert(members).second) break;
            double const score = parity_.odd + size_cost_ * parity_.size;
            if (parity_.size > 1 && score < lowest - 1e-6) lowest = score, idle = 0;
            if (parity_.odd < most_odd && score < best) best = score, best_set = members;
            if (!move()) break;
        }
        if (!best_set.empty()) found.emplace(best, best_set);
        for (int const row : parity_.members()) parity_.toggle(row);
    }

    std::multimap<double, std::vector<int>> found;

private:
    bool move() {
        // Only rows that share an odd trip with the set can improve it.
        near_.clear();
        values_ = parity_.change;
        for (int row = 0; row < static_cast<int>(values_.size()); ++row) {
            values_[row] += parity_.inside[row] ? -size_cost_ : size_cost_;
            if (barred_until_[row] <= time_ && parity_.change[row] < 0.9) near_.push_back(row);
        }
        auto const firsts = std::min<std::ptrdiff_t>(std::ssize(near_), 8);
        std::ranges::partial_sort(near_, near_.begin() + firsts, {},
                                  [&](int row) { return std::pair{values_[row], row}; });
        double least = 1e9;
        int one = -1, two = -1;
        for (int const row : std::span(near_).first(firsts)) {
            ahead_ = values_;
            parity_.look_ahead(row, ahead_);
            for (int const other : near_) {
                bool const to_one_row =
                    parity_.size == 3 && parity_.inside[row] && parity_.inside[other];
                double const value = values_[row] + ahead_[other];
                if (value < least && other != row && !to_one_row)
                    least = value, one = row, two = other;
            }
        }
        parity_.steps += 500 + 25 * std::ssize(values_);
        if (one < 0) return false;
        for (int const row : {one, two}) parity_.toggle(row), barred_until_[row] = time_ + 3;
        return true;
    }

    Parity& parity_;
    double size_cost_;
    std::vector<int> barred_until_, near_;
    std::vector<double> values_, ahead_;
    std::set<std::vector<int>> seen_;
    int time_ = 0;
};

}  // namespace

OddRows odd_row_sets(std::vector<std::vector<int>> const& trips, std::span<double const> amounts,
                     std::vector<int> const& order, double size_cost, Clock const& clock) {
    int const rows = static_cast<int>(order.size());
    Parity parity(trips, amounts, rows);
    Walker walker(parity, size_cost);
    for (int first = 0; first < rows && !clock.expired(); ++first)
        for (int size = 1; size <= std::min(longest_run, rows - first); size += 2)
            walker.walk_from(std::span(order).subspan(first, size));
    for (std::vector<int> trip : trips) {
        if (clock.expired()) break;
        std::ranges::sort(trip);
        trip.erase(std::unique(trip.begin(), trip.end()), trip.end());
        if (trip.size() % 2 == 0) trip.pop_back();
        walker.walk_from(trip);
    }
    OddRows result{{}, parity.steps};
    for (auto& [score, set] : walker.found) result.sets.push_back(std::move(set));
    return result;
}

}  // namespace vendange
