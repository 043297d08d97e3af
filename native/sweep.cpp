#include "sweep.hpp"

#include <algorithm>
#include <cmath>

namespace vendange {

CostGrid::CostGrid(Loads const& loads, int cells)
    : a_cells_(loads.most_a ? static_cast<int>(std::min<double>(std::sqrt(cells), loads.most_a + 1))
                            : 1),
      b_cells_(loads.most_a
                   ? a_cells_
                   : static_cast<int>(std::min<std::int64_t>(cells / 4, loads.most_b + 1))),
      a_scale_((std::int64_t{a_cells_} << 40) / (loads.most_a + 1)),
      b_scale_((std::int64_t{b_cells_} << 40) / (loads.most_b + 1)),
      least_(loads.a.size() * a_cells_ * b_cells_, infinity) {}

void CostGrid::lower(int node, int i, int j, double cost) noexcept {
    for (; i < a_cells_ && at(node, i, j) > cost; ++i) {
        double* const line = &least_[index(node, i, 0)];
        for (int k = j; k < b_cells_; ++k) line[k] = line[k] < cost ? line[k] : cost;
    }
}

static int cells(Sweep::Settings const& settings) { return settings.beam ? 64 : 1024; }

Sweep::Sweep(Arcs const& arcs, Loads const& loads, Memory const& memory, Settings const& settings)
    : arcs_(arcs),
      loads_(loads),
      memory_(memory),
      settings_(settings),
      bar_(settings.threshold),
      into_(arcs.costs),
      least_(loads, cells(settings)),
      forgetful_(loads, cells(settings)),
      first_in_cell_(least_.size(), -1) {
    int const size = arcs.size();
    if (!settings.backward) {
        transposed_.resize(static_cast<std::size_t>(size) * size);
        for (int start = 0; start < size; start += 16)
            for (int to = 0; to < size; ++to)
                for (int from = start; from < std::min(start + 16, size); ++from)
                    transposed_[static_cast<std::size_t>(to) * size + from] = arcs.cost(from, to);
        into_ = transposed_.data();
    }
    // Arcs that are still open tend to lie near the diagonal.
    for (int node = 0; node < arcs.bin(); ++node) {
        double const* const into = into_ + static_cast<std::size_t>(node) * size;
        int first = 0, last = arcs.bin() - 1;
        while (first <= last && into[first] == infinity) ++first;
        while (first <= last && into[last] == infinity) --last;
        window_.emplace_back(first, last);
    }
    int const buckets = settings.beam ? 24 : 64;
    bucket_width_ = loads.most_total / buckets + 1;
    buckets_.resize(buckets);
}

bool Sweep::run(Clock const& clock) {
    int const bin = arcs_.bin();
    for (int node = 0; node < bin; ++node) {
        double const cost = into_[static_cast<std::size_t>(node) * arcs_.size() + bin];
        if (cost < infinity)
            offer({0, 0, 0, 0, -1, static_cast<std::uint16_t>(bin), 0}, -1, cost, 0, node);
        settle(node);
    }
    std::vector<Run> runs;
    std::int64_t next_poll = 0;
    for (std::size_t bucket = 0; bucket < buckets_.size(); ++bucket) {
        // A light row leaves a label in the bucket that it came from, hence the loop.
        while (!buckets_[bucket].empty()) {
            runs.clear();
            runs.swap(buckets_[bucket]);
            std::ranges::stable_sort(runs, {}, &Run::node);
            for (int node = 0; node < bin; ++node) {
                gather(runs, bucket * bucket_width_, node);
                settle(node);
                if (labels_.size() > settings_.most_labels) return false;
                if (steps_ < next_poll) continue;
                if (clock.expired()) return false;
                next_poll = steps_ + 100'000;
            }
        }
    }
    return true;
}

void Sweep::gather(std::vector<Run> const& runs, std::int64_t least_total, int node) {
    auto const total = least_total + loads_.a[node] + loads_.b[node];
    if (total > loads_.most_total) return;
    // A selective label's split between the hoppers is not known yet, so both count as empty.
    auto const a = loads_.a[node], b = loads_.most_a ? loads_.b[node] : total;
    double rest = settings_.envelope->completion(node, total, a, b), cutoff = infinity;
    if (!loads_.most_a) {
        if (int const cell = least_.b_cell(least_total); cell && !settings_.useful)
            cutoff = forgetful_.at(node, 0, cell - 1);
        if (settings_.opposite)
            rest = std::max(rest, settings_.opposite->completion(node, 0, total));
    }
    cutoff = std::min(cutoff, bar_ - rest);
    double const* const into = into_ + static_cast<std::size_t>(node) * arcs_.size();
    std::uint64_t const* const kept = memory_.kept(node / 2);
    std::ranges::subrange const near{
        std::ranges::lower_bound(runs, window_[node].first, {}, &Run::node), runs.end()};
    steps_ += 40;
    for (Run const& run : near) {
        if (run.node > window_[node].second) break;
        ++steps_;
        double const arc = into[run.node];
        if (!(run.least + arc < cutoff)) continue;
        int index = run.begin;
        for (; index < run.end && labels_[index].cost + arc < cutoff; ++index)
            offer(labels_[index], index, labels_[index].cost + arc,
                  settings_.elementary ? ~std::uint64_t{0} : kept[run.node / 2], node);
        steps_ += 8 * (index - run.begin);
        cutoff = std::min(cutoff, bar_ - rest);
    }
}

inline void Sweep::offer(Label const& from, int index, double cost, std::uint64_t kept, int node) {
    auto const a = from.a + loads_.a[node], b = from.b + loads_.b[node];
    auto const own = Memory::bit(node / 2), remembered = from.memory & kept;
    int const light_rows = from.light_rows + loads_.light[node];
    if (a > loads_.most_a || b > loads_.most_b || (remembered & own) ||
        light_rows > loads_.light_rows)
        return;
    if (settings_.opposite &&
        !(cost + settings_.opposite->completion(node, a, b) < settings_.threshold))
        return;
    double const promise = cost + settings_.envelope->completion(node, a + b, a, b);
    if (!(promise < bar_)) return;
    if (settings_.useful) {
        auto const [tail, head] = settings_.backward ? std::pair<int, int>{node, from.node}
                                                     : std::pair<int, int>{from.node, node};
        settings_.useful[static_cast<std::size_t>(tail) * arcs_.size() + head] = 1;
    }
    int const i = least_.a_cell(from.a), j = least_.b_cell(from.b);
    if (j && (i || !loads_.most_a) && forgetful_.at(node, std::max(i - 1, 0), j - 1) <= cost)
        return;
    Label const label{cost,
                      remembered | own,
                      static_cast<std::uint32_t>(a),
                      static_cast<std::uint32_t>(b),
                      index,
                      static_cast<std::uint16_t>(node),
                      static_cast<std::uint16_t>(light_rows)};
    if (!settings_.beam)
        candidates_.push_back(label);
    else if (!dominated(label, i, j))
        admit(label, promise);
}

void Sweep::admit(Label const& label, double promise) {
    steps_ += 20;
    auto const place = std::ranges::upper_bound(promises_, promise) - promises_.begin();
    // The same rows in another order would only crowd the beam.
    for (int k = 0; k < place; ++k)
        if (candidates_[k].a == label.a && candidates_[k].b == label.b &&
            candidates_[k].memory == label.memory)
            return;
    promises_.insert(promises_.begin() + place, promise);
    candidates_.insert(candidates_.begin() + place, label);
    if (static_cast<int>(promises_.size()) > settings_.beam)
        promises_.pop_back(), candidates_.pop_back();
    if (static_cast<int>(promises_.size()) == settings_.beam) bar_ = promises_.back();
}

void Sweep::settle(int node) {
    if (candidates_.empty()) return;
    steps_ += 30 * candidates_.size();
    std::ranges::sort(candidates_, [](Label const& x, Label const& y) {
        return x.cost != y.cost ? x.cost < y.cost : x.parent < y.parent;
    });
    int const begin = static_cast<int>(labels_.size());
    for (Label const& label : candidates_) {
        int const i = least_.a_cell(label.a - loads_.a[node]),
                  j = least_.b_cell(label.b - loads_.b[node]);
        if (dominated(label, i, j)) continue;
        least_.lower(node, i, j, label.cost);
        if (label.memory == Memory::bit(node / 2) && label.light_rows == loads_.light[node])
            forgetful_.lower(node, i, j, label.cost);
        int& first = first_in_cell_[least_.index(node, i, j)];
        next_in_cell_.push_back(first);
        first = static_cast<int>(labels_.size());
        labels_.push_back(label);
    }
    candidates_.clear();
    promises_.clear();
    bar_ = settings_.threshold;
    for (int index = begin; index < static_cast<int>(labels_.size()); ++index) {
        Label const& label = labels_[index];
        std::int64_t const total = std::int64_t{label.a} + label.b;
        if (total > std::min(settings_.reach, loads_.most_total)) continue;
        auto& bucket = buckets_[total / bucket_width_];
        if (!bucket.empty() && bucket.back().end == index && index > begin)
            ++bucket.back().end;
        else
            bucket.push_back({label.cost, node, index, index + 1});
    }
}

bool Sweep::dominated(Label const& label, int a_cell, int b_cell) noexcept {
    double const cost = label.cost;
    for (int i = a_cell; i >= 0 && least_.at(label.node, i, b_cell) <= cost; --i)
        for (int j = b_cell; j >= 0 && least_.at(label.node, i, j) <= cost; --j)
            for (int k = first_in_cell_[least_.index(label.node, i, j)]; k >= 0;
                 k = next_in_cell_[k]) {
                Label const& other = labels_[k];
                steps_ += 3;
                if ((other.cost <= cost) &
                    (settings_.elementary | !(other.memory & ~label.memory)) &
                    (other.a <= label.a) & (other.b <= label.b) &
                    (other.light_rows <= label.light_rows))
                    return true;
            }
    return false;
}

}  // namespace vendange
