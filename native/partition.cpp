#include "partition.hpp"

#include <bit>

namespace vendange {
namespace {

using Rows = std::uint64_t;  // bit k is row order[k]

constexpr std::size_t most_states = 6'000'000;

struct Option {
    Rows rows;
    double reduced_cost;
    std::int64_t cost, a;
    ListedTrip const* trip;
    bool selective;
};

// The options sorted by their rows, as a tree that is walked only where rows are still free.
struct Branch {
    Rows rows;  // common to all options below
    double least;
    int first, last;  // children, or options if it is a leaf
    bool leaf;
};

// Some trips, with `next` linking those that pick the same rows.
struct State {
    double reduced_cost;
    std::int64_t cost, a;
    int parent, option, next;
};

// By set of rows, the first of its states, or -1. Open addressing: std::unordered_map spends most
// of a large search following pointers.
class FirstStates {
public:
    // The reference is good until the next call.
    int& operator[](Rows rows) {
        if (2 * used_ > slots_.size()) {
            std::vector<Slot> old(2 * slots_.size());
            old.swap(slots_);
            for (Slot const& slot : old)
                if (slot.first >= 0) find(slot.rows) = slot;
        }
        Slot& slot = find(rows);
        if (slot.first < 0) slot.rows = rows, ++used_;
        return slot.first;
    }

private:
    struct Slot {
        Rows rows = 0;
        int first = -1;
    };

    Slot& find(Rows rows) noexcept {
        std::size_t const mask = slots_.size() - 1;
        std::size_t k = rows * 0x9e3779b97f4a7c15 >> std::countl_zero(std::uint64_t{mask});
        while (slots_[k].first >= 0 && slots_[k].rows != rows) k = (k + 1) & mask;
        return slots_[k];
    }

    std::vector<Slot> slots_ = std::vector<Slot>(1024);
    std::size_t used_ = 0;
};

class Partitioner {
public:
    Partitioner(Problem const& problem, Pool const& pool, std::vector<int> const& order,
                PartitionLimits const& limits)
        : problem_(problem),
          limits_(limits),
          most_a_(problem.rows()),
          waiting_(problem.rows() + 1) {
        std::vector<int> place(problem.rows());
        for (int k = 0; k < problem.rows(); ++k) {
            place[order[k]] = k;
            most_a_[k] = std::max(problem.a[2 * order[k]], problem.a[2 * order[k] + 1]);
        }
        for (bool const selective : {false, true})
            for (ListedTrip const& trip : pool[selective]) {
                Rows rows = 0;
                for (int const node : trip.nodes) rows |= Rows{1} << place[node / 2];
                options_.push_back(
                    {rows, std::max(trip.reduced_cost, 0.0), trip.cost, trip.a, &trip, selective});
            }
        std::ranges::stable_sort(options_, [](Option const& x, Option const& y) {
            Rows const differ = x.rows ^ y.rows;
            return (x.rows & differ & (~differ + 1)) != 0;
        });
        roots_.assign(problem.rows(), -1);
        for (int begin = 0, end = 0; begin < static_cast<int>(options_.size()); begin = end) {
            int const row = std::countr_zero(options_[begin].rows);
            while (end < static_cast<int>(options_.size()) &&
                   std::countr_zero(options_[end].rows) == row)
                ++end;
            roots_[row] = grow(begin, end);
        }
    }

    Partitions run(Clock const& clock) {
        states_.push_back({0, 0, 0, -1, -1, -1});
        first_state_[0] = 0;
        waiting_[0].push_back(0);
        for (int row = 0; row < problem_.rows(); ++row)
            for (Rows const picked : waiting_[row]) {
                if (result_.steps > limits_.most_steps || states_.size() > most_states ||
                    clock.expired())
                    return result_;
                here_.clear();
                double least = infinity;
                for (int k = first_state_[picked]; k >= 0; k = states_[k].next)
                    here_.push_back(k), least = std::min(least, states_[k].reduced_cost);
                if (roots_[row] >= 0) walk(branches_[roots_[row]], picked, limits_.gap - least);
            }
        std::vector<int> ends;
        for (Rows const picked : waiting_.back())
            for (int k = first_state_[picked]; k >= 0; k = states_[k].next) ends.push_back(k);
        std::ranges::sort(ends, {},
                          [&](int k) { return std::pair{states_[k].a, states_[k].cost}; });
        for (int const end : ends) result_.plans.push_back(plan(end));
        result_.complete = true;
        return result_;
    }

private:
    int grow(int begin, int end) {
        Branch branch{~Rows{0}, infinity, begin, end,
                      options_[begin].rows == options_[end - 1].rows};
        if (branch.leaf) {
            branch.rows = options_[begin].rows;
            for (int k = begin; k < end; ++k)
                branch.least = std::min(branch.least, options_[k].reduced_cost);
        } else {
            Rows const bit = Rows{1}
                             << std::countr_zero(options_[begin].rows ^ options_[end - 1].rows);
            auto const middle =
                std::partition_point(options_.begin() + begin, options_.begin() + end,
                                     [&](Option const& option) { return option.rows & bit; });
            branch.first = grow(begin, static_cast<int>(middle - options_.begin()));
            branch.last = grow(static_cast<int>(middle - options_.begin()), end);
            branch.rows = branches_[branch.first].rows & branches_[branch.last].rows;
            branch.least = std::min(branches_[branch.first].least, branches_[branch.last].least);
        }
        branches_.push_back(branch);
        return static_cast<int>(branches_.size()) - 1;
    }

    void walk(Branch const& branch, Rows picked, double room) {
        result_.steps += 8;
        if ((branch.rows & picked) || !(branch.least < room)) return;
        if (!branch.leaf) {
            walk(branches_[branch.first], picked, room);
            walk(branches_[branch.last], picked, room);
            return;
        }
        Rows const after = picked | branch.rows;
        int const next_row = std::min(std::countr_one(after), problem_.rows());
        std::int64_t needed = limits_.whole_front ? 0 : problem_.quota;
        for (int k = next_row; k < problem_.rows() && needed > 0; ++k)
            needed -= (after >> k & 1) ? 0 : most_a_[k];
        result_.steps += 2 * problem_.rows() + 4 * (branch.last - branch.first) * here_.size();
        int* first = nullptr;
        for (int o = branch.first; o < branch.last; ++o)
            for (int const k : here_) {
                Option const& option = options_[o];
                State const& from = states_[k];
                State state{from.reduced_cost + option.reduced_cost,
                            from.cost + option.cost,
                            from.a + option.a,
                            k,
                            o,
                            -1};
                if (!(state.reduced_cost < limits_.gap) || state.cost >= limits_.below ||
                    state.a < needed)
                    continue;
                if (!limits_.whole_front) state.a = std::min(state.a, problem_.quota);
                if (!first) {
                    first = &first_state_[after];
                    if (*first < 0) waiting_[next_row].push_back(after);
                    result_.steps += 100;
                }
                insert(state, *first);
            }
    }

    void insert(State state, int& first) {
        auto const beats = [](State const& x, State const& y) {
            return x.cost <= y.cost && x.a >= y.a && x.reduced_cost <= y.reduced_cost + 1e-9;
        };
        // A beaten state has no children yet, so its place can be taken.
        int place = static_cast<int>(states_.size());
        for (int* link = &first; *link >= 0;) {
            State& other = states_[*link];
            result_.steps += 3;
            if (beats(other, state)) return;
            if (beats(state, other))
                place = *link, *link = other.next;
            else
                link = &other.next;
        }
        state.next = first;
        first = place;
        if (place == static_cast<int>(states_.size()))
            states_.push_back(state);
        else
            states_[place] = state;
    }

    std::vector<Route> plan(int end) const {
        std::vector<Route> routes;
        for (int k = end; k > 0; k = states_[k].parent) {
            Option const& option = options_[states_[k].option];
            std::vector<int> nodes{problem_.first_bin()};
            nodes.insert(nodes.end(), option.trip->nodes.begin(), option.trip->nodes.end());
            nodes.push_back(problem_.first_bin());
            routes.emplace_back(option.selective, std::move(nodes));
        }
        return routes;
    }

    Problem const& problem_;
    PartitionLimits limits_;
    std::vector<std::int64_t> most_a_;
    std::vector<Option> options_;
    std::vector<Branch> branches_;
    std::vector<int> roots_, here_;
    std::vector<State> states_;
    FirstStates first_state_;
    std::vector<std::vector<Rows>> waiting_;  // by the first row left
    Partitions result_;
};

}  // namespace

Partitions partition(Problem const& problem, Pool const& pool, std::vector<int> const& order,
                     PartitionLimits const& limits, Clock const& clock) {
    return Partitioner(problem, pool, order, limits).run(clock);
}

}  // namespace vendange
