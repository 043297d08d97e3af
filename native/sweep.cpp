#include "sweep.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "subgradient.hpp"

namespace vendange {

CostGrid::CostGrid(Loads const& loads, int cells)
    : a_cells_(loads.most_a ? static_cast<int>(std::min<double>(std::sqrt(cells), loads.most_a + 1))
                            : 1),
      b_cells_(loads.most_a
                   ? a_cells_
                   : static_cast<int>(std::min<std::int64_t>(cells / 4, loads.most_b + 1))),
      a_scale_((std::int64_t{a_cells_} << 40) / (loads.most_a + 1)),
      b_scale_((std::int64_t{b_cells_} << 40) / (loads.most_b + 1)),
      a_width_((std::int64_t{1} << 40) / a_scale_ + 1),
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
      next_fit_(settings.first_fit),
      least_(loads, cells(settings)),
      forgetful_(loads, cells(settings)),
      lists_a_node_((least_.a_cells() - 1) / cells_a_list + 1),
      load_shift_(std::bit_width(static_cast<std::uint64_t>(loads.most_total) >> 16)),
      lists_(loads.a.size() * lists_a_node_) {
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
    bool const whole = widest([&](auto avx2) { return run_by<avx2>(clock); });
    // Only the labels and their index are read from here on, and the rest is large in a wide block.
    transposed_ = std::vector<double>();
    forgetful_.release();
    fitted_.clear();
    return whole;
}

template <bool avx2>
bool Sweep::run_by(Clock const& clock) {
    int const bin = arcs_.bin();
    for (int node = 0; node < bin; ++node) {
        double const cost = into_[static_cast<std::size_t>(node) * arcs_.size() + bin];
        if (cost < infinity)
            offer<avx2>({0, 0, {}, 0, 0, -1, static_cast<std::uint16_t>(bin), 0}, -1, cost, 0,
                        node);
        settle<avx2>(0, node);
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
                gather<avx2>(runs, bucket * bucket_width_, node);
                settle<avx2>(bucket * bucket_width_, node);
                if (labels_.size() > settings_.most_labels) return false;
                if (static_cast<double>(steps_) > next_fit_ && !labels_.empty()) fit_bounds(clock);
                if (steps_ < next_poll) continue;
                if (static_cast<double>(steps_) > settings_.most_steps || clock.expired())
                    return false;
                next_poll = steps_ + 100'000;
            }
        }
    }
    return true;
}

template <bool avx2>
void Sweep::gather(std::vector<Run> const& runs, std::int64_t least_total, int node) {
    auto const total = least_total + loads_.a[node] + loads_.b[node];
    if (total > loads_.most_total || (settings_.half && least_total > loads_.first_half(node)))
        return;
    // A selective label's split between the hoppers is not known yet, so both count as empty.
    auto const a = loads_.a[node], b = loads_.most_a ? loads_.b[node] : total;
    double rest = settings_.envelope->completion(node, total, a, b), cutoff = infinity;
    if (!loads_.most_a) {
        if (int const cell = least_.b_cell(least_total); cell && !settings_.useful)
            cutoff = forgetful_.at(node, 0, cell - 1);
        if (settings_.opposite)
            rest = std::max(rest, settings_.opposite->completion(node, 0, total));
    }
    rest += shift(node);
    for (Envelope const& fitted : fitted_)
        rest = std::max(rest, fitted.completion(node, total, a, b));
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
            offer<avx2>(labels_[index], index, labels_[index].cost + arc,
                        settings_.elementary ? ~std::uint64_t{0} : kept[run.node / 2], node);
        steps_ += (arcs_.cuts.empty() ? 8 : 16) * (index - run.begin);
        cutoff = std::min(cutoff, bar_ - rest);
    }
}

template <bool avx2>
void Sweep::offer(Label const& from, int index, double cost, std::uint64_t kept, int node) {
    auto const a = from.a + loads_.a[node], b = from.b + loads_.b[node];
    auto const own = Memory::bit(node / 2), remembered = from.memory & kept;
    int const light_rows = from.light_rows + loads_.light[node];
    if (a > loads_.most_a || b > loads_.most_b || (remembered & own) ||
        light_rows > loads_.light_rows)
        return;
    if (settings_.half && std::int64_t{from.a} + from.b > loads_.first_half(node)) return;
    double rest = settings_.opposite ? settings_.opposite->completion(node, a, b) : -infinity;
    if (!(cost + rest + shift(node) < bar_)) return;
    rest = std::max(rest, settings_.envelope->completion(node, a + b, a, b)) + shift(node);
    if (!(cost + rest < bar_)) return;
    cost += arcs_.cuts.due(from.odd, node / 2);
    CutBits const odd = arcs_.cuts.after(from.odd, node / 2);
    double promise = cost + rest + arcs_.cuts.owed(odd, node / 2);
    if (!(promise < bar_)) return;
    for (Envelope const& fitted : fitted_) {
        steps_ += 15;
        promise =
            std::max(promise, cost + fitted.completion(node, a, b, memory_, remembered | own, odd));
        if (!(promise < bar_)) return;
    }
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
                      odd,
                      static_cast<std::uint32_t>(a),
                      static_cast<std::uint32_t>(b),
                      index,
                      static_cast<std::uint16_t>(node),
                      static_cast<std::uint16_t>(light_rows)};
    if (!settings_.beam)
        candidates_.push_back(label);
    else if (!dominated<avx2>(label, arcs_.cuts.code(odd, node / 2)))
        admit(label, promise);
}

void Sweep::fit_bounds(Clock const& clock) {
    constexpr int cells = 128;
    constexpr double interval = 2.5;
    auto const latest = std::span(labels_).subspan(labels_.size() / 2);
    auto const [multipliers, steps] =
        fit_multipliers(arcs_, loads_, settings_.backward, latest, settings_.threshold,
                        settings_.envelope->multipliers(), clock);
    fitted_.emplace_front(arcs_, loads_, multipliers, cells, settings_.backward, clock);
    steps_ += steps + fitted_.front().steps();
    next_fit_ = interval * static_cast<double>(steps_);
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

template <bool avx2>
void Sweep::settle(std::int64_t least_total, int node) {
    if (candidates_.empty()) return;
    steps_ += 50 * candidates_.size();
    ranked_.clear();
    for (Label const& label : candidates_) ranked_.emplace_back(label.cost, ranked_.size());
    std::ranges::sort(ranked_);
    int const begin = static_cast<int>(labels_.size());
    auto const lightest = least_total + loads_.a[node] + loads_.b[node];
    for (auto const& [cost, place] : ranked_) {
        Label const& label = candidates_[place];
        auto const code = arcs_.cuts.code(label.odd, node / 2);
        if (dominated<avx2>(label, code)) continue;
        int const i = least_.a_cell(label.a - loads_.a[node]),
                  j = least_.b_cell(label.b - loads_.b[node]);
        least_.lower(node, i, j, cost);
        if (label.memory == Memory::bit(node / 2) && label.light_rows == loads_.light[node])
            forgetful_.lower(node, i, j, cost + arcs_.cuts.sum(label.odd));
        Digest const digest{Digest::below(cost), brief_loads(label.a, label.b),
                            brief_memory(label.memory, node), code};
        lists_[node * lists_a_node_ + i / cells_a_list].add(
            digest, static_cast<int>(labels_.size()), lightest);
        labels_.push_back(label);
        steps_ += 60;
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

template <bool avx2>
bool Sweep::dominated(Label const& label, std::uint64_t code) noexcept {
    auto const barred = settings_.elementary ? 0 : ~label.memory;
    std::int64_t steps = 0;
    bool const found = any_within<avx2>(
        label.node, label.a, label.b, barred, ~code, label.cost, steps,
        [&](Label const& other, int) {
            return (!(other.memory & barred) & (other.a <= label.a) & (other.b <= label.b) &
                    (other.light_rows <= label.light_rows) & (other.cost <= label.cost)) &&
                   arcs_.cuts.fits(other.odd.without(label.odd), label.cost - other.cost);
        });
    steps_ += steps;
    return found;
}

}  // namespace vendange
